from itertools import pairwise, product

import numpy as np
import pytest

from acoustic.alignment import sampler as alignment
from acoustic.alignment.sampler import EditProbabilities, TokenFactor, TopLayer, resample_alignment
from acoustic.hmm.scores import score_segments
from acoustic.segments import Factors, Segments
from tests.acoustic.tiny import (
    by_utterance,
    fit,
    random_channel,
    repeated,
    segmentations,
    span_table,
    tiny_frames,
    tiny_hmms,
)

COPIES = 6000
DURATION = np.array([-np.inf, -1.5, 0.5, 0.0, -1.0])


class Problem:
    """One utterance of fixed tokens, with the weight of each of its alignments."""

    def __init__(self, tokens, timed, length=6):
        self.hmms, self.frames = tiny_hmms(), tiny_frames([length], unmarked=[4])
        self.channel, self.timed = random_channel(2), np.array(timed)
        self.tops = [unit for token in tokens for unit in token]
        self.token_starts = np.cumsum([0, *map(len, tokens)])
        self.onset = np.random.default_rng(4).normal(size=length + 1)
        self.weights = {}
        for units, edges, weight in segmentations(span_table(self.hmms, self.frames), 0, length):
            for widths in product(range(3), repeat=len(self.tops)):
                if sum(widths) == len(units) and (above := self.above(widths, units, edges)):
                    self.weights[widths, units, edges] = weight * above

    def above(self, widths, units, edges):
        """The channel's and the token factor's part of the weight."""
        owned, weight = np.cumsum([0, *widths]), 1.0
        for top, (a, b) in zip(self.tops, pairwise(owned), strict=True):
            weight *= self.channel[b - a][(top, *units[a:b])]
        for timed, (a, b) in zip(self.timed, pairwise(self.token_starts), strict=True):
            start, end = edges[owned[a]], edges[owned[b]]
            if start == end or (0, 0) in pairwise(widths[a:b]):
                return 0.0
            if timed:
                weight *= np.exp(DURATION[min(end - start, 4)] + self.onset[start])
        return weight

    def run(self, states, moves, **options):
        """Move a chain from each of `states`, all in one corpus."""
        copies, length, tops = len(states), len(self.frames.features), len(self.tops)
        frames, rng = repeated(self.frames, copies), np.random.default_rng(5)
        lengths = np.concatenate([[0], *(np.diff(edges) for _, _, edges in states)])
        segments = Segments(np.concatenate([units for _, units, _ in states]), lengths.cumsum())
        token_starts = (tops * np.arange(copies)[:, None] + self.token_starts[:-1]).ravel()
        top = TopLayer(
            np.tile(self.tops, copies),
            np.concatenate([widths for widths, _, _ in states]),
            np.append(token_starts, copies * tops),
            np.tile(self.timed, copies),
        )
        factor = TokenFactor(DURATION, np.append(np.tile(self.onset[:length], copies), 0))
        for _ in range(moves):
            segments, width, _, self.acceptance = resample_alignment(
                self.hmms, frames, segments, top, self.channel, factor, rng, **options
            )
            top = top._replace(width=width)
        widths = map(tuple, top.width.reshape(copies, tops).tolist())
        return [(w, *rest) for w, rest in zip(widths, by_utterance(frames, segments), strict=True)]

    def exact_draws(self, count):
        states, weights = list(self.weights), np.array(list(self.weights.values()))
        chosen = np.random.default_rng(6).choice(len(states), count, p=weights / weights.sum())
        return [states[i] for i in chosen]


@pytest.fixture(scope="module")
def problem():
    return Problem([(0, 1), (1,), (1, 0)], [True, False, True])


def test_chains_from_one_alignment_reach_the_exact_posterior(problem):
    states = problem.run([min(problem.weights)] * COPIES, moves=50)
    assert fit(states, problem.weights) > 0.001
    assert 0.3 < problem.acceptance < 1


@pytest.mark.parametrize(
    ("tokens", "options"),
    [
        ([(0, 1, 1), (1, 0)], {}),
        ([(0, 1, 1), (1, 0)], {"reach": 1, "splits": 1.0}),
        ([(1,), (0,), (1, 1), (0,)], {"block": 2, "reach": 1}),
    ],
)
def test_the_exact_posterior_is_left_unchanged(tokens, options):
    problem = Problem(tokens, [True] * len(tokens))
    before = problem.exact_draws(COPIES)
    after = problem.run(before, moves=4, **options)
    assert fit(after, problem.weights) > 0.001
    assert np.mean([a != b for a, b in zip(before, after, strict=True)]) > 0.7


def test_a_broken_acceptance_ratio_is_caught(problem, monkeypatch):
    sound = alignment.sample_blocks
    monkeypatch.setattr(
        alignment, "sample_blocks", lambda *given: sound(*given[:-1], given[-1] / 2)
    )
    assert fit(problem.run(problem.exact_draws(COPIES), moves=4), problem.weights) < 1e-9


def one_token_each(segments):
    count = len(segments.unit)
    return TopLayer(
        segments.unit, np.ones(count, np.int8), np.arange(count + 1), np.ones(count) > 0
    )


def test_the_scores_are_those_of_the_new_segments():
    hmms, frames = tiny_hmms(units=5), tiny_frames([12, 30, 3])
    segments = Segments(np.arange(15, dtype=np.int32) % 5, np.arange(0, 46, 3))
    top, rng = one_token_each(segments), np.random.default_rng(0)
    new = resample_alignment(hmms, frames, segments, top, random_channel(5), None, rng)
    assert new.acceptance == 1
    assert not np.array_equal(new.segments.edges, segments.edges)
    np.testing.assert_allclose(new.scores, score_segments(hmms, frames, new.segments), atol=1e-4)


def test_an_alignment_too_unlikely_for_floats_is_kept_and_scored():
    hmms, frames = tiny_hmms(factors=Factors()), tiny_frames([40])
    hmms.means[1] += 30
    identity = EditProbabilities(np.zeros(2), np.eye(2), np.zeros((2, 2, 2)))
    segments = Segments(np.array([1, 1], np.int32), np.array([0, 20, 40]))
    top, rng = one_token_each(segments), np.random.default_rng(0)
    new = resample_alignment(hmms, frames, segments, top, identity, None, rng)
    assert new.acceptance == 0
    np.testing.assert_array_equal(new.segments.edges, segments.edges)
    np.testing.assert_allclose(new.scores, score_segments(hmms, frames, segments), rtol=1e-5)
    assert -np.inf < new.scores[0, 1] < -5000


@pytest.mark.parametrize(
    ("edges", "width", "message"),
    [
        ([0, 3, 6], [1, 2], "own 3 segments of 2"),
        ([0, 2, 6], [1, 1], "not a landmark"),
        ([0, 4, 6], [1, 1], "crosses the edge"),
        ([0, 3, 6], [0, 2], "owns no segment"),
    ],
)
def test_layers_that_do_not_fit_are_refused(edges, width, message):
    segments = Segments(np.zeros(2, np.int32), np.array(edges))
    top = one_token_each(segments)._replace(width=np.array(width, np.int8))
    frames, rng = tiny_frames([3, 3], unmarked=[2]), np.random.default_rng(0)
    with pytest.raises(ValueError, match=message):
        resample_alignment(tiny_hmms(), frames, segments, top, random_channel(2), None, rng)
