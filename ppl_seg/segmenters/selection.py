"""Choosing the parameters of Voting Experts by minimum description length (Section 7)."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import log

import numpy as np

from grammars.entropies import Entropies
from grammars.stream import Stream
from grammars.trie import Trie
from ppl_seg.progress import Progress, silent
from ppl_seg.segmenters import voting
from ppl_seg.segmenters.experts import Setting

WINDOWS = range(2, 10)


def grid(
    window: int | None = None, threshold: int | None = None, local_max: bool | None = None
) -> list[Setting]:
    """The paper's 104 settings, with each parameter that is given held at its value."""
    return [
        Setting(w, t, peak)
        for w in (WINDOWS if window is None else [int(window)])
        for peak in ((False, True) if local_max is None else [bool(local_max)])
        for t in (range(w + 1) if threshold is None else [int(threshold)])
    ]


def candidates(
    stream: Stream,
    settings: Sequence[Setting],
    incremental: bool = False,
    weight: int | None = None,
    progress: Progress = silent,
) -> Iterator[tuple[Setting, Stream]]:
    """The segmentation under each setting of a grid, by BVE if the knowledge has a `weight`."""
    by_window = [(w, list(group)) for w, group in groupby(settings, lambda setting: setting.window)]
    steps = progress(by_window, desc="windows")
    if incremental:
        for window, group in steps:
            yield from _incremental(stream, window, group, weight)
        return
    depth, line = by_window[-1][0] + 1, stream.line()
    lines = [line] if weight is None else [line, voting.backwards(stream)]
    tables = [voting.count(Entropies.empty(depth), each) for each in lines]
    for window, group in steps:
        votes = [
            voting.poll(table, each, window) for table, each in zip(tables, lines, strict=True)
        ]
        if weight is None:
            yield from ((s, voting.onto(stream, voting.decide(line, votes[0], s))) for s in group)
            continue
        for _, same_rule in groupby(group, lambda setting: setting.local_max):
            wanted = set(same_rule)  # one falling run passes through them all
            passes = voting.bootstrap(
                Stream.join([]), stream, votes[0], votes[1], min(wanted), weight
            )
            yield from (step for step in passes if step[0] in wanted)


def _incremental(
    stream: Stream, window: int, settings: Sequence[Setting], weight: int | None
) -> Iterator[tuple[Setting, Stream]]:
    votes, _ = voting.poll_learning(Entropies.empty(window + 1), stream, window)
    for setting in settings:
        if weight is None:
            yield setting, voting.decide(stream, votes, setting)
        else:
            knowledge = Entropies.empty(window)
            yield setting, voting.advise_learning(knowledge, stream, votes, setting, weight)[0]


def description_length(stream: Stream) -> float:
    """Equations 3 to 5: b Σ length(entry) - Σ C(entry) log₂(C(entry) / N).

    b is the natural logarithm of the alphabet's size, which is what gives the paper's Figure 8.
    """
    if not len(stream.symbols):
        return 0.0
    entries = stream.entries(Trie.empty(len(stream.symbols) + 1))
    counts, lengths = np.bincount(entries), np.zeros(entries.max() + 1)
    lengths[entries] = stream.words().lengths
    counts = counts[counts > 0]
    per_symbol = log(np.count_nonzero(np.bincount(stream.symbols)))
    return float(per_symbol * lengths.sum() - (counts * np.log2(counts / len(entries))).sum())
