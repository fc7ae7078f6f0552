"""The aligner's dynamic program, against enumeration."""

import numpy as np
import pytest

from ppl_seg.recognition.alphabet import PAUSE
from ppl_seg.recognition.trellis import PAUSE_WEIGHT, forward_backward


def alignments(chain, frames):
    """Every path through a chain, as its positions."""
    paths = [[0], [1]]
    for _ in range(frames - 1):
        paths = [
            [*path, path[-1] + move]
            for path in paths
            for move in (0, 1, 2)
            if path[-1] + move < len(chain) and (move < 2 or chain[path[-1] + 1] == PAUSE)
        ]
    return [path for path in paths if path[-1] >= len(chain) - 2]


def test_forward_backward_sums_over_every_alignment():
    rng = np.random.default_rng(0)
    chain, scores = np.array([0, 1, 2, 0, 3, 4, 1, 2, 0]), rng.normal(size=(10, 5))
    joined = rng.uniform(0.1, 1, 10)
    occupancy = np.zeros(scores.shape)
    for path in alignments(chain, 10):
        states = chain[path]
        weight = np.exp(scores[np.arange(10), states].sum())
        weight *= PAUSE_WEIGHT ** len({position for position in path if chain[position] == PAUSE})
        word = np.cumsum(chain == PAUSE)[path]
        inside = (word[1:] == word[:-1]) & (states[1:] != PAUSE) & (states[:-1] != PAUSE)
        occupancy[np.arange(10), states] += weight * joined[1:][inside].prod()
    posterior = forward_backward(chain, scores, joined)
    assert posterior.evidence == pytest.approx(np.log(occupancy[0].sum()))
    assert posterior.occupancy == pytest.approx(occupancy / occupancy[0].sum())
    assert posterior.position.tolist() in alignments(chain, 10)


def test_a_transcript_with_more_states_than_frames_has_no_alignment():
    posterior = forward_backward(np.array([0, 1, 2, 1, 2, 0]), np.zeros((3, 3)), np.ones(3))
    assert posterior.evidence == -np.inf


def test_a_long_transcript_is_aligned_within_the_band():
    rng = np.random.default_rng(1)
    chain = np.concatenate([[0], *([*rng.permutation(8)[:4] + 1, 0] for _ in range(400))])
    true = np.repeat(np.flatnonzero(chain), rng.integers(1, 6, 1600))
    scores = 4.0 * (chain[true][:, None] == np.arange(9))
    assert (forward_backward(chain, scores, np.ones(len(true))).position == true).mean() > 0.9
