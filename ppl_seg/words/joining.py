"""Cuts that the lexicon does not bear out."""

import numpy as np

from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.words.embedding import Embedder
from ppl_seg.words.grouping import group
from ppl_seg.words.lattice import stretches
from ppl_seg.words.neighbours import Index

_NEIGHBOURS, _TOGETHER = 6, 3
_REACH = 3000  # tokens
_CONTEXT = 30  # frames


def inseparable(vectors: np.ndarray, utterances: np.ndarray, tokens: Index) -> np.ndarray:
    """(vectors - 1,) whether half of the `tokens` most like each are followed by one like the next.

    "super" is always followed by "market": the two are one long word that was cut.
    """
    near = tokens.nearest(vectors, utterances, _NEIGHBOURS).keys
    followed = (near[:-1, :, None] + 1 == near[1:, None, :]) & (near[:-1, :, None] >= 0)
    return followed.sum(axis=(1, 2)) >= _TOGETHER


def long_words(
    sounds: Sounds, tokens: np.ndarray, entries: np.ndarray, embedder: Embedder, least: int
) -> np.ndarray:
    """The tokens of `least` frames or more that are heard twice more in their entry.

    They are the words that users want most, and would be cut into more familiar pieces. Part of a
    repeated sentence is not one of them: what surrounds it is heard again as clearly as itself.
    """
    vectors, utterances = embedder.embed(sounds, tokens), sounds.utterance_of(tokens[:, 0])
    long = np.flatnonzero(tokens[:, 1] - tokens[:, 0] >= least)
    near = Index(vectors, utterances, _REACH).nearest(vectors[long], utterances[long], _TOGETHER)
    again = (entries[near.keys] == entries[long, None]) & (near.keys >= 0)
    runs = stretches(tokens, sounds.starts)
    run = runs[np.searchsorted(runs[:, 0], tokens[:, 0], "right") - 1]
    for around in tokens[:, :1] + [-_CONTEXT, 0], tokens[:, 1:] + [0, _CONTEXT]:
        around = around.clip(run[:, :1], run[:, 1:])
        spoken, context = around[:, 1] > around[:, 0], np.zeros_like(vectors)
        context[spoken] = embedder.embed(sounds, around[spoken])
        again &= np.einsum("ld,lnd->ln", context[long], context[near.keys]) < near.similarity
    return tokens[long[again.sum(axis=1) >= 2]]


def alone(vectors: np.ndarray, entries_per_token: float) -> np.ndarray:
    """(tokens,) whether each is like no other."""
    groups = group(vectors, entries_per_token)
    return np.bincount(groups)[groups] == 1


def joined(tokens: np.ndarray, with_next: np.ndarray, starts: np.ndarray, most: int) -> np.ndarray:
    """Join each token that is marked to the next, if they touch, up to `most` frames."""
    with_next = with_next & (tokens[:-1, 1] == tokens[1:, 0]) & ~np.isin(tokens[1:, 0], starts)
    first = 0
    for token in np.flatnonzero(with_next).tolist():
        if not (token and with_next[token - 1]):
            first = tokens[token, 0]
        with_next[token] = tokens[token + 1, 1] - first <= most
    opens, closes = np.append(True, ~with_next), np.append(~with_next, True)
    return np.stack([tokens[opens, 0], tokens[closes, 1]], axis=1)
