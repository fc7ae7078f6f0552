"""Finding more tokens of the words that a person has worked on.

Each such word gets a template: the mean embedding of its tokens, in which those that were vouched
for count most. Spans between landmarks are compared with the templates. One that is more like a
word than other entries' tokens ever are, and less like any that was rejected for it, takes the
place of the tokens that lay there, whatever their cuts were. A frequent word needs less evidence.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.infer.word_settings import Revising
from ppl_seg.lexicon.tokens import NO_ENTRY, Token, spans_of
from ppl_seg.words.editing import frames_taken, overlaid
from ppl_seg.words.embedding import Embed
from ppl_seg.words.entries import Entries
from ppl_seg.words.lattice import SpanLattice
from ppl_seg.words.neighbours import Index

_REACH = 10_000  # tokens among which impostors are sought
_BLOCK = 20_000  # spans that are embedded at once
_FOUND_CONFIDENCE = 0.5  # nothing but one template speaks for these edges


class _Templates(NamedTuple):
    """For each word: a unit vector, the cosine that a span needs, and its mean log length."""

    names: Sequence[str]
    vectors: np.ndarray
    needed: np.ndarray
    log_length: np.ndarray


def learn_from_examples(
    speech: Speech,
    tokens: Sequence[Token],
    heard: Collection[str],
    rejected: Mapping[str, np.ndarray],
    embed: Embed,
    settings: Revising,
    closed: np.ndarray | bool = False,
    spelt: Collection[str] = (),
    recut: bool = True,
) -> list[Token]:
    """The tokens, with more of the `heard` entries, and with an entry for any that had none.

    Args:
        rejected: By entry, the (tokens, 2) frames that are not that word.
        closed: (frames,) those where no new token may lie.
        spelt: Entries that are known to be words. Their tokens stay theirs.
        recut: Whether a match may lie across the tokens' cuts. A recogniser's are better than its.
    """
    audible = [token for token in tokens if token.first < token.end]
    if any(token.entry in heard for token in audible):
        kept = [
            token
            for token in tokens
            if token.fixed or token.place or token.entry in heard or token.entry in spelt
        ]
        taken = frames_taken(speech, kept) | closed
        spans = _candidates(speech, audible, taken, settings.longest, recut)
        templates = _templates(audible, heard, embed, settings)
        found = _matches(spans, templates, rejected, embed, taken, settings.duration)
        tokens = overlaid(speech, tokens, found)
    return _adopted(tokens, heard, embed)


def _templates(
    tokens: Sequence[Token], heard: Collection[str], embed: Embed, settings: Revising
) -> _Templates:
    spans, labels = spans_of(tokens), [token.entry for token in tokens]
    vectors = embed(spans)
    weights = np.array([settings.vouched if token.fixed else 1 for token in tokens], np.float32)
    entries = Entries.of(vectors * weights[:, None], labels)
    names = [name for name in entries.names if name in heard]
    rows, chosen = entries.rows(labels), entries.rows(names)
    templates, counts = _unit(entries.sums[chosen]), entries.counts[chosen]
    impostors = (
        Index(vectors, rows, _REACH).nearest(templates, chosen, settings.impostors).similarity
    )
    needed = impostors.clip(min=0).mean(axis=1) + settings.margin
    needed -= settings.frequency * np.log(counts.clip(max=settings.most_tokens))
    own = np.linalg.norm(entries.sums[chosen], axis=1) / np.bincount(rows, weights)[chosen]
    log_length = np.bincount(rows, np.log(spans[:, 1] - spans[:, 0]))[chosen] / counts
    return _Templates(names, templates, np.maximum(needed, settings.least_share * own), log_length)


def _candidates(
    speech: Speech, tokens: Sequence[Token], taken: np.ndarray, longest: int, recut: bool
) -> np.ndarray:
    """(spans, 2) from a landmark or a token's edge to another, outside the `taken` frames."""
    free = spans_of([token for token in tokens if not taken[token.first : token.end].any()])
    if not (recut and len(free)):
        return free
    landmarks = np.flatnonzero(speech.frames.landmark)[::2]  # all of them would take thrice as long
    return SpanLattice.of(free, landmarks, speech.frames.starts, longest).spans


def _matches(
    spans: np.ndarray,
    templates: _Templates,
    rejected: Mapping[str, np.ndarray],
    embed: Embed,
    taken: np.ndarray,
    duration: float,
) -> list[Token]:
    """The spans that are like enough to a template, the best first, none overlapping another."""
    turned_down = {entry: own[own[:, 0] < own[:, 1]] for entry, own in rejected.items()}
    unlike = {entry: embed(own) for entry, own in turned_down.items() if len(own)}
    matches = []
    for start in range(0, len(spans), _BLOCK):
        block = spans[start : start + _BLOCK]
        vectors = embed(block)
        ratios = (np.log(np.diff(block)) - templates.log_length).astype(np.float32)
        scores = vectors @ templates.vectors.T - duration * ratios**2
        best, score = scores.argmax(axis=1), scores.max(axis=1)
        for row in np.flatnonzero(score > templates.needed[best]):
            entry, (first, end) = templates.names[best[row]], block[row].tolist()
            if entry in unlike:
                onsets, offsets = turned_down[entry].T
                shared = np.minimum(offsets, end) - np.maximum(onsets, first)
                is_there = 2 * shared > np.minimum(offsets - onsets, end - first)
                if is_there.any() or (unlike[entry] @ vectors[row]).max() > score[row]:
                    continue
            matches.append((-score[row], first, end, entry))
    found, taken = [], taken.copy()
    for _, first, end, entry in sorted(matches):
        if not taken[first:end].any():
            taken[first:end] = True
            found.append(Token(first, end, entry, _FOUND_CONFIDENCE, source="matched"))
    return found


def _adopted(tokens: Sequence[Token], heard: Collection[str], embed: Embed) -> list[Token]:
    """A token with no entry joins one that it is as like as its own tokens are, or stays alone.

    It joins none that was `heard`: those have had their pick.
    """
    adopted = [t if t.entry else t._replace(entry=f"alone {i}") for i, t in enumerate(tokens)]
    orphans = [i for i, t in enumerate(tokens) if t.entry == NO_ENTRY and t.first < t.end]
    others = [t for t in tokens if t.entry and t.entry not in heard and t.first < t.end]
    if not orphans or not others:
        return adopted
    vectors, labels = embed(spans_of(others)), [token.entry for token in others]
    entries = Entries.of(vectors, labels)
    rows = entries.rows(labels)
    peers = entries.counts[rows] - 1
    own = (np.einsum("td,td->t", vectors, entries.sums[rows]) - 1)[peers > 0] / peers[peers > 0]
    needed = np.median(own) if len(own) else 1.0
    nearest, cosines = entries.nearest(embed(spans_of([tokens[index] for index in orphans])))
    for index, row, cosine in zip(orphans, nearest, cosines, strict=True):
        if cosine >= needed:
            adopted[index] = tokens[index]._replace(entry=entries.names[row])
    return adopted


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(min=1e-3)
