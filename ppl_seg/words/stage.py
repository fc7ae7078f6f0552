"""The word stage: from the joint model's tokens to better cuts, and one entry for each word.

It is decoding, not sampling: no Pyro program stands behind it.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import torch

from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.infer.word_settings import WordStage, on_letters, with_encoder
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import NO_ENTRY, name_entries, tokens_of
from ppl_seg.progress import Progress, silent
from ppl_seg.words.cutting import Scale, ScoredSpans
from ppl_seg.words.edges import EdgeNetwork, change
from ppl_seg.words.embedding import Embedder, whitened
from ppl_seg.words.entries import Entries
from ppl_seg.words.grouping import group
from ppl_seg.words.joining import alone, inseparable, joined, long_words
from ppl_seg.words.model import Memory, WordModel
from ppl_seg.words.neighbours import Index

_WHOLE = 30.0  # what a token that is to stay whole gains: more than any pieces of it

Extension = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From (tokens, 2) spans and their unit vectors, to the vectors by which they are grouped."""


@dataclass(frozen=True)
class JointResult:
    """What the word stage takes from the joint model.

    Attributes:
        tokens: (tokens, 2) the first frame and the end of each, in order; at least one.
        entries: (tokens,) a number for each one's entry.
        states: (frames,) each one's class in the acoustic model.
        onsets: (frames,) the onset cue's evidence that a word starts, if one was learnt.
        cuts: (frames,) the chain's probability that one does, if its units are letters.
    """

    tokens: np.ndarray
    entries: np.ndarray
    states: np.ndarray
    onsets: np.ndarray | None = None
    cuts: np.ndarray | None = None


def find_words(
    sounds: Sounds,
    joint: JointResult,
    word_length: float | None,
    settings: WordStage,
    rng: np.random.Generator,
    progress: Progress = silent,
    extend: Extension = lambda tokens, vectors: vectors,
    device: torch.device | str = "cpu",
) -> tuple[Lexicon, WordModel]:
    """Cut the speech of the joint model's tokens again, and group the new tokens.

    Each round learns from the present tokens how edges sound, and then takes the best path through
    spans that are scored against those tokens.

    Args:
        word_length: The mean length of a word in frames. If it is not given, it grows from the
            settings' for as long as words turn out to be cut into inseparable pieces.
        extend: Adds other evidence that two tokens are one word, for the last grouping only.
    """
    if word_length:
        longest, long_word = round(3 * word_length), round(2.1 * word_length)
        settings = replace(settings, longest=longest, long_word=long_word)
    settings = with_encoder(settings) if sounds.encoded else settings
    settings = settings if joint.cuts is None else on_letters(settings)
    embedder = Embedder.fit(sounds, joint.tokens, settings.parts, joint.states)
    whole = joint.tokens[:0]
    if not sounds.encoded:
        whole = long_words(sounds, joint.tokens, joint.entries, embedder, settings.long_word)
    cutter = _Cutter(sounds, joint.tokens, embedder, settings, whole)
    least = word_length or settings.mean_length
    tokens, length, growth = joint.tokens, least, 1.0
    onsets = 0.0 if joint.onsets is None else _standard(joint.onsets)
    if sounds.encoded and joint.cuts is None:  # a better start than discovered units give
        edges = _standard(change(sounds, embedder.coarse())) + onsets
        tokens = cutter.cut(edges, cutter.cut(edges, None, length).tokens, length).tokens
    for left in progress(range(settings.rounds - 1, -1, -1), desc="words"):
        length = min(length * growth, settings.most_growth * least)
        network = EdgeNetwork.learn(sounds, tokens, settings.edge_steps, rng, device)
        edges = _with_cuts(network.scores(sounds, device), joint.cuts, settings)
        if left and settings.onsets:  # the last cut is without the cue, as in `label_words`
            edges = _standard(edges) + settings.onsets * onsets
        present, last = tokens, cutter.cut(edges, tokens, length)
        tokens = last.tokens if word_length else cutter.without_inseparable(last.tokens)
        growth = len(last.tokens) / len(tokens)
    strangers = np.zeros(len(tokens), bool)
    if settings.strangers and not word_length:
        strangers = alone(embedder.embed(sounds, tokens), settings.strangers)
    memory = cutter.memory(present, last.tokens[: 0 if word_length else None], tokens, strangers)
    tokens = joined(tokens, strangers[:-1] & strangers[1:], sounds.starts, settings.longest)

    vectors = embedder.embed(sounds, tokens)
    grouped_by = extend(tokens, vectors if sounds.encoded else whitened(vectors))
    groups = _grouped(grouped_by, settings).tolist()
    names = name_entries(Counter(groups))
    labels = [names[number] for number in groups]
    entries, sure = Entries.of(vectors, labels), last.candidates.confidence(last.gains, tokens)
    words = Lexicon(
        tokens_of(tokens, labels, sure, entries.fit(vectors, labels)), similar=entries.similar()
    )
    cutting = network, last.scale, length, last.penalty
    return words, WordModel(
        settings, embedder, *cutting, vectors.astype(np.float16), labels, memory
    )


def label_words(
    model: WordModel,
    sounds: Sounds,
    joint: np.ndarray,
    cuts: np.ndarray | None = None,
    device: torch.device | str = "cpu",
) -> Lexicon:
    """Cut new speech as the model's own was. A token that is like no entry has `NO_ENTRY`."""
    settings, embedder, known = model.settings, model.embedder, model.vectors.astype(np.float32)
    memory, owners, coarse = model.memory, sounds.fingerprints(), embedder.coarse()
    if memory is None:
        nobody, nothing = np.full(len(known), -1), known[:0]
        memory = Memory(embedder.coarsened(known), nobody, nothing, nobody, nothing, *np.zeros(2))
    edges = _with_cuts(model.edges.scores(sounds, device), cuts, settings)
    candidates = ScoredSpans.of(sounds, joint, edges, settings)
    index = Index(memory.reference, memory.reference_owners, settings.reach)
    candidates.compare(sounds, coarse, index, settings.neighbours, owners)
    gains = candidates.gains(model.scale, model.mean_length, settings) - model.penalty
    if len(memory.whole):
        long = joint[np.diff(joint)[:, 0] >= settings.long_word]
        alike = (embedder.embed(sounds, long) @ memory.whole.T).max(axis=1)
        gains += _WHOLE * candidates.lattice.among(long[alike >= memory.least_whole])
    tokens = candidates.lattice.spans[candidates.lattice.best_path(gains)]
    if len(memory.pieces):
        index = Index(memory.pieces, memory.piece_owners, 2 * settings.reach)
        own = owners[sounds.utterance_of(tokens[:, 0])]
        marks = inseparable(coarse.embed(sounds, tokens), own, index)
        tokens = joined(tokens, marks, sounds.starts, settings.longest)
        strangers = _nearest(coarse, sounds, tokens, owners, index) < memory.lonely
        tokens = joined(tokens, strangers[:-1] & strangers[1:], sounds.starts, settings.longest)

    entries, vectors = Entries.of(known, model.entries), embedder.embed(sounds, tokens)
    rows, similarity = entries.nearest(vectors)
    labels = [entries.names[row] for row in rows]
    matched = similarity >= _least_similarity(
        entries, known, entries.rows(model.entries), settings.unlike
    )
    found = tokens_of(
        tokens,
        [label if good else NO_ENTRY for label, good in zip(labels, matched, strict=True)],
        candidates.confidence(gains, tokens),
        np.where(matched, entries.fit(vectors, labels, members=False), 0.0),
    )
    return Lexicon(found, similar=entries.similar())


class _Cut(NamedTuple):
    """A best path, and what it was the best of. `gains` are less the `penalty`."""

    tokens: np.ndarray
    candidates: ScoredSpans
    gains: np.ndarray
    scale: Scale
    penalty: float


@dataclass(frozen=True)
class _Cutter:
    """What stays the same from round to round. `whole` are the joint tokens that are not cut."""

    sounds: Sounds
    joint: np.ndarray
    embedder: Embedder
    settings: WordStage
    whole: np.ndarray

    def cut(self, edges: np.ndarray, present: np.ndarray | None, mean_length: float) -> _Cut:
        """Against the `present` tokens, or else by the (frames,) `edges` and the lengths alone."""
        sounds, settings, coarse = self.sounds, self.settings, self.embedder.coarse()
        candidates = ScoredSpans.of(sounds, self.joint, edges, settings)
        if present is not None:
            utterances = sounds.utterance_of(present[:, 0])
            index = Index(coarse.embed(sounds, present), utterances, settings.reach)
            candidates.compare(
                sounds, coarse, index, settings.neighbours, np.arange(len(sounds.starts))
            )
        scale, lattice = Scale.fit(candidates, settings.longest), candidates.lattice
        gains = candidates.gains(scale, mean_length, settings) + _WHOLE * lattice.among(self.whole)
        penalty = lattice.penalty_for(gains, mean_length)
        gains -= penalty
        return _Cut(lattice.spans[lattice.best_path(gains)], candidates, gains, scale, penalty)

    def without_inseparable(self, tokens: np.ndarray) -> np.ndarray:
        """The tokens, with the pieces of long words joined."""
        sounds, vectors = self.sounds, self.embedder.coarse().embed(self.sounds, tokens)
        utterances = sounds.utterance_of(tokens[:, 0])
        marks = inseparable(
            vectors, utterances, Index(vectors, utterances, 2 * self.settings.reach)
        )
        return joined(tokens, marks, sounds.starts, self.settings.longest)

    def memory(
        self, present: np.ndarray, pieces: np.ndarray, tokens: np.ndarray, strangers: np.ndarray
    ) -> Memory:
        """Of a cut against the `present` tokens. Of the joined `tokens`, some are `strangers`."""
        sounds, coarse, owners = self.sounds, self.embedder.coarse(), self.sounds.fingerprints()
        reference, cut = (
            (coarse.embed(sounds, own).astype(np.float16), owners[sounds.utterance_of(own[:, 0])])
            for own in (present, pieces)
        )
        whole, least_whole, lonely = self.embedder.embed(sounds, self.whole), 1.0, -2.0
        if len(whole) > 1:
            least_whole = float(np.median(np.sort(whole @ whole.T)[:, -2]))
        if strangers.any():
            nearest = _nearest(coarse, sounds, tokens, owners, Index(*cut, 2 * self.settings.reach))
            lonely = float(np.quantile(nearest, strangers.mean()))
        return Memory(*reference, *cut, whole, np.array(least_whole), np.array(lonely))


def _nearest(
    embedder: Embedder, sounds: Sounds, tokens: np.ndarray, owners: np.ndarray, index: Index
) -> np.ndarray:
    own = owners[sounds.utterance_of(tokens[:, 0])]
    return index.nearest(embedder.embed(sounds, tokens), own, 1).similarity[:, 0]


def _with_cuts(edges: np.ndarray, cuts: np.ndarray | None, settings: WordStage) -> np.ndarray:
    return edges if cuts is None else edges + settings.chain * cuts


def _grouped(vectors: np.ndarray, settings: WordStage) -> np.ndarray:
    rarer = min(settings.many_tokens / len(vectors), 1) ** (1 - settings.heaps)
    return group(vectors, settings.entries_per_token * rarer, hubs=settings.hubs)


def _standard(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / (values.std() + 1e-9)


def _least_similarity(
    entries: Entries, vectors: np.ndarray, rows: np.ndarray, unlike: float
) -> float:
    """How like an entry a new token must be, judged by the tokens that are in one."""
    own, has_others = entries.similarity_to_own(vectors, rows)
    return float(np.quantile(own[has_others], unlike)) if has_others.any() else 1.0
