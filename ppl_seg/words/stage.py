"""The word stage: from the joint model's tokens to better cuts, and one entry for each word.

It is decoding, not sampling: no Pyro program stands behind it.
"""

from collections import Counter

import numpy as np

from ppl_seg.infer.word_settings import WordStage
from ppl_seg.progress import Progress, silent
from ppl_seg.words.cutting import Scale, confidence, similarities
from ppl_seg.words.edges import EdgeNetwork
from ppl_seg.words.embedding import Embedder
from ppl_seg.words.entries import Entries
from ppl_seg.words.grouping import group
from ppl_seg.words.lattice import SpanLattice
from ppl_seg.words.model import WordModel
from ppl_seg.words.neighbours import Index
from ppl_seg.words.sounds import Sounds
from ppl_seg.words.tokens import NO_ENTRY, Words, name_entries

_UNLIKE = 0.05  # the share of a run's own grouped tokens that would be too unlike their entry


def find_words(
    sounds: Sounds,
    tokens: np.ndarray,
    candidates: np.ndarray,
    mean_length: float,
    settings: WordStage,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> tuple[Words, WordModel]:
    """Cut the speech of `tokens` again, and group the new tokens.

    Args:
        tokens: (tokens, 2) the first frame and the end of each, in order; at least one.
        candidates: The frames where a token may start or end.
        mean_length: That of the new tokens, in frames.
    """
    lattice = SpanLattice.of(tokens, candidates, sounds.starts, settings.longest)
    embedder = Embedder.fit(sounds, tokens, settings.parts)
    network = EdgeNetwork.learn(sounds, tokens, rng)
    edges = network.scores(sounds)
    for _ in progress(range(settings.rounds), desc="words"):
        present = embedder.embed(sounds, tokens)
        index = Index(present, sounds.utterance_of(tokens[:, 0]), settings.reach)
        similarity = similarities(sounds, lattice.spans, embedder, index, settings.neighbours)
        scale = Scale.fit(lattice, similarity, edges, settings.longest)
        gains = scale.gains(lattice, similarity, edges, settings)
        penalty = lattice.penalty_for(gains, mean_length)
        tokens = lattice.spans[lattice.best_path(gains - penalty)]

    vectors = embedder.embed(sounds, tokens)
    groups = group(vectors, settings.entries_per_token, settings.reach).tolist()
    names = name_entries(Counter(groups))
    labels = [names[number] for number in groups]
    entries, sure = Entries.of(vectors, labels), confidence(lattice, gains - penalty, tokens)
    words = Words(tokens, labels, sure, entries.fit(vectors, labels), similar=entries.similar())
    stored = vectors.astype(np.float16)
    return words, WordModel(settings, embedder, network, scale, penalty, stored, labels)


def label_words(
    model: WordModel, sounds: Sounds, tokens: np.ndarray, candidates: np.ndarray
) -> Words:
    """Cut new speech as the model's own was. A token that is like no entry has `NO_ENTRY`."""
    settings, known = model.settings, model.vectors.astype(np.float32)
    lattice = SpanLattice.of(tokens, candidates, sounds.starts, settings.longest)
    index = Index(known, np.zeros(len(known), int), settings.reach)
    similarity = similarities(
        sounds, lattice.spans, model.embedder, index, settings.neighbours, own_corpus=False
    )
    gains = model.scale.gains(lattice, similarity, model.edges.scores(sounds), settings)
    tokens = lattice.spans[lattice.best_path(gains - model.penalty)]

    entries, vectors = Entries.of(known, model.entries), model.embedder.embed(sounds, tokens)
    rows, likeness = entries.nearest(vectors)
    labels = [entries.names[row] for row in rows]
    matched = likeness >= _least_similarity(entries, known, entries.rows(model.entries))
    return Words(
        tokens,
        [label if good else NO_ENTRY for label, good in zip(labels, matched, strict=True)],
        confidence(lattice, gains - model.penalty, tokens),
        np.where(matched, entries.fit(vectors, labels, members=False), 0.0),
        similar=entries.similar(),
    )


def _least_similarity(entries: Entries, vectors: np.ndarray, rows: np.ndarray) -> float:
    """How like an entry a new token must be, judged by the tokens that are in one."""
    others = entries.counts[rows] - 1
    own = (np.einsum("td,td->t", vectors, entries.sums[rows]) - 1)[others > 0] / others[others > 0]
    return float(np.quantile(own, _UNLIKE)) if len(own) else 1.0
