"""Fitting the joint model's units and sub-words into tokens whose edges have moved.

A unit's edge that lies near a token's moves onto it. Otherwise the unit is split, and both tokens
have it. With the token edge | inside the unit b, `[a b c]` becomes `[a b] | [b c]`.
"""

import numpy as np

from ppl_seg.infer.consensus import SUBWORD, TOLERANCE, WORD, Analysis, Spans


def nest(analysis: Analysis, spans: np.ndarray, starts: np.ndarray) -> tuple[Analysis, Spans]:
    """The analysis with a word for each of `spans`, and where those words lie in it.

    `starts` are the utterances' first frames, which stay as they are.
    """
    token_edges = np.union1d(spans, starts)
    moved = _snapped(analysis.edges(), token_edges)
    edges = np.union1d(moved, token_edges)
    source = np.searchsorted(moved, edges[:-1], "right") - 1
    owner = np.repeat(np.arange(len(analysis.top)), analysis.width)[source]
    opens_word = np.isin(edges[:-1], token_edges)

    old_top: list[int] = []
    width: list[int] = []
    cut: list[int] = []
    opened = []  # the first top unit of each word
    old_cut, previous = np.minimum(analysis.cut, SUBWORD).tolist(), -1
    for top, opens in zip(owner.tolist(), opens_word.tolist(), strict=True):
        if top == previous and not opens:
            width[-1] += 1
            continue
        tops = range(min(previous + 1, top), top + 1)  # deleted units go with what follows them
        if opens:
            opened.append(len(old_top))
        old_top += tops
        width += [0] * (len(tops) - 1) + [1]
        cut += [WORD if opens and j == tops[0] else old_cut[j] for j in tops]
        previous = top

    nested = Analysis(
        analysis.top[old_top],
        np.array(width, np.int8),
        np.array(cut, np.int8),
        analysis.unit[source],
        np.diff(edges).astype(np.int16),
    )
    first, last = np.append(opened, len(old_top))[np.searchsorted(token_edges, spans)].T
    return nested, Spans(first, last, spans[:, 0], spans[:, 1])


def _snapped(edges: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """`edges`, with the nearest to each of `targets` moved onto it if it is free and near."""
    after = np.searchsorted(edges, targets).clip(1, len(edges) - 1)
    nearest = after - (targets - edges[after - 1] < edges[after] - targets)
    moves = (abs(edges[nearest] - targets) <= TOLERANCE) & ~np.isin(edges[nearest], targets)
    moved = edges.copy()
    moved[nearest[moves]] = targets[moves]
    return moved
