"""Cutting speech where the pieces sound like the present tokens, and the edges like theirs."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.infer.consensus import TOLERANCE
from ppl_seg.infer.word_settings import WordStage
from ppl_seg.words.embedding import Embedder
from ppl_seg.words.lattice import SpanLattice
from ppl_seg.words.neighbours import Index

_APART = 7  # frames between candidate edges, at least
_WORD_FRAMES = 30  # the length at which `familiarity` is a span's weight
_MODE = 0.85  # of the prior on lengths, as a share of the mean
_SMOOTHING = 0.1  # lengths within about this ratio share their mean and deviation


@dataclass(frozen=True)
class ScoredSpans:
    """The spans between the peaks of an edge score, and the evidence for each.

    Attributes:
        similarity: (spans,) the mean cosine to its nearest tokens.
        edge: (spans,) the edge score at its start.
    """

    lattice: SpanLattice
    similarity: np.ndarray
    edge: np.ndarray

    @classmethod
    def of(
        cls, sounds: Sounds, joint: np.ndarray, edges: np.ndarray, settings: WordStage
    ) -> "ScoredSpans":
        """Within the speech of the `joint` tokens. None is yet compared with a token."""
        peaks, _ = find_peaks(edges, distance=_APART)
        lattice = SpanLattice.of(joint, peaks, sounds.starts, settings.longest)
        first = lattice.spans[:, 0]
        return cls(lattice, np.zeros(len(first)), edges[first])

    def compare(
        self, sounds: Sounds, embedder: Embedder, tokens: Index, count: int, owners: np.ndarray
    ) -> None:
        """Fill in `similarity`. `owners` has each utterance's group, which its spans pass over."""
        spans = self.lattice.spans
        utterance = owners[sounds.utterance_of(spans[:, 0])]

        def similarity(rows: np.ndarray, vectors: np.ndarray) -> np.ndarray:
            return tokens.nearest(vectors, utterance[rows], count).mean_similarity()

        embedder.map_blocks(similarity, sounds, spans, self.similarity)

    def gains(self, scale: "Scale", mean_length: float, settings: WordStage) -> np.ndarray:
        """(spans,) what each adds to a path, before the word insertion penalty."""
        lengths = self.lattice.lengths
        mean, deviation = scale.by_length[:, lengths.clip(max=scale.by_length.shape[1] - 1)]
        weight = settings.familiarity * (lengths / _WORD_FRAMES) ** settings.exponent
        familiarity = weight * (self.similarity - mean) / deviation
        edge = settings.edges * (self.edge - scale.of_edges[0]) / scale.of_edges[1]
        ratio = lengths / (_MODE * mean_length)
        stiffness = np.where(ratio < 1, settings.too_short, settings.too_long)
        duration = -stiffness * (ratio - 1 - np.log(ratio))
        return familiarity + edge + duration

    def confidence(self, gains: np.ndarray, tokens: np.ndarray) -> np.ndarray:
        """(tokens,) the geometric mean of the posteriors of a cut near each of its two edges."""
        lattice, window = self.lattice, np.ones(2 * TOLERANCE + 1)
        shares, sure = lattice.posteriors(gains), np.ones(len(tokens))
        for side in 0, 1:
            cuts = np.bincount(lattice.spans[:, side], shares, lattice.nodes[-1] + len(window))
            sure *= np.convolve(cuts, window, "same")[tokens[:, side]].clip(0, 1)
        return np.sqrt(sure)


@dataclass(frozen=True)
class Scale:
    """What turns a corpus's similarities and edge scores into standard deviations.

    Attributes:
        by_length: (2, longest + 1) the similarities' mean and deviation, by a span's frames. Short
            spans are like many tokens, so they are compared only with each other.
        of_edges: (2,) the edge scores' mean and deviation.
    """

    by_length: np.ndarray
    of_edges: np.ndarray

    @classmethod
    def fit(cls, candidates: ScoredSpans, longest: int) -> "Scale":
        """Measure the spans of a corpus."""
        lengths = candidates.lattice.lengths.clip(max=longest)
        logs = np.log(np.arange(longest + 1).clip(min=1))
        kernel = np.exp(-0.5 * ((logs[:, None] - logs) / _SMOOTHING) ** 2) + 1e-12
        count, total, squares = (
            kernel @ np.bincount(lengths, candidates.similarity**power, longest + 1)
            for power in range(3)
        )
        mean = total / count
        deviation = np.sqrt((squares / count - mean**2).clip(min=1e-4))
        edge = candidates.edge
        return cls(np.stack([mean, deviation]), np.array([edge.mean(), edge.std() + 1e-6]))
