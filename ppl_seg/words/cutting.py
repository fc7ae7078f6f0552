"""Cutting speech where the pieces sound like the present tokens, and the edges like theirs."""

from dataclasses import dataclass

import numpy as np

from ppl_seg.infer.consensus import TOLERANCE
from ppl_seg.infer.word_settings import WordStage
from ppl_seg.words.embedding import Embedder
from ppl_seg.words.lattice import SpanLattice
from ppl_seg.words.neighbours import Index
from ppl_seg.words.sounds import Sounds

_WORD_FRAMES = 30  # the length at which `familiarity` is a span's weight
_SMOOTHING = 0.1  # lengths within about this ratio share their mean and deviation


def similarities(
    sounds: Sounds,
    spans: np.ndarray,
    embedder: Embedder,
    tokens: Index,
    neighbours: int,
    *,
    own_corpus: bool = True,
) -> np.ndarray:
    """(spans,) each one's mean cosine to its nearest tokens in other utterances."""
    result = np.empty(len(spans))
    utterance = sounds.utterance_of(spans[:, 0]) if own_corpus else np.full(len(spans), -1)
    for rows, vectors in embedder.blocks(sounds, spans):
        near = tokens.nearest(vectors, utterance[rows], neighbours)
        result[rows] = near.similarity.clip(min=0).mean(axis=1)
    return result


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
    def fit(
        cls, lattice: SpanLattice, similarity: np.ndarray, edges: np.ndarray, longest: int
    ) -> "Scale":
        """Measure the spans of a lattice."""
        lengths = lattice.lengths.clip(max=longest)
        logs = np.log(np.arange(longest + 1).clip(min=1))
        kernel = np.exp(-0.5 * ((logs[:, None] - logs) / _SMOOTHING) ** 2) + 1e-12
        count, total, squares = (
            kernel @ np.bincount(lengths, similarity**power, longest + 1) for power in range(3)
        )
        mean = total / count
        deviation = np.sqrt((squares / count - mean**2).clip(min=1e-4))
        at_nodes = edges[lattice.nodes[:-1]]
        return cls(np.stack([mean, deviation]), np.array([at_nodes.mean(), at_nodes.std() + 1e-6]))

    def gains(
        self, lattice: SpanLattice, similarity: np.ndarray, edges: np.ndarray, settings: WordStage
    ) -> np.ndarray:
        """(spans,) what each adds to a path, before the word insertion penalty."""
        lengths = lattice.lengths
        mean, deviation = self.by_length[:, lengths.clip(max=self.by_length.shape[1] - 1)]
        weight = settings.familiarity * (lengths / _WORD_FRAMES) ** settings.exponent
        edge = (edges[lattice.spans[:, 0]] - self.of_edges[0]) / self.of_edges[1]
        ratio = lengths / settings.typical
        duration = -settings.stiffness * (ratio - 1 - np.log(ratio))
        return weight * (similarity - mean) / deviation + settings.edges * edge + duration


def confidence(lattice: SpanLattice, gains: np.ndarray, tokens: np.ndarray) -> np.ndarray:
    """(tokens,) the geometric mean of the posteriors of a cut near each of a token's two edges."""
    shares, size = lattice.posteriors(gains), lattice.nodes[-1] + 2 * TOLERANCE + 1
    sure = np.ones(len(tokens))
    for side in 0, 1:
        cuts = np.bincount(lattice.spans[:, side], shares, size)
        sure *= np.convolve(cuts, np.ones(2 * TOLERANCE + 1), "same")[tokens[:, side]].clip(0, 1)
    return np.sqrt(sure)
