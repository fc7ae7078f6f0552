import numpy as np
import pytest
import torch

from acoustic.phone_loop.decoding import count_bigrams, decode
from acoustic.segments import SILENCE, Factors, Segments
from tests.acoustic.tiny import (
    by_utterance,
    fit,
    repeated,
    segmentations,
    span_table,
    tiny_frames,
    tiny_hmms,
)

BIGRAM = np.array([[0.2, 0.8], [0.6, 0.4], [0.7, 0.3]])


def posterior(hmms, frames, bigram):
    return {
        (units, edges): weight * bigram[(2, *units[:-1]), units].prod()
        for units, edges, weight in segmentations(span_table(hmms, frames), 0, len(frames.features))
    }


@pytest.mark.parametrize("batched", [False, True])
def test_draws_follow_the_exact_posterior(batched):
    hmms, one = tiny_hmms(), tiny_frames([7], unmarked=[3])
    hmms.batched, frames = batched, repeated(one, 10_000)
    draws = by_utterance(frames, decode(hmms, frames, BIGRAM, np.random.default_rng(0)))
    assert fit(draws, posterior(hmms, one, BIGRAM)) > 0.001
    assert fit(draws, posterior(hmms, one, BIGRAM**0.8)) < 1e-6


def test_without_a_generator_each_choice_is_the_most_probable():
    hmms, frames = tiny_hmms(), tiny_frames([7])
    [(units, edges)] = by_utterance(frames, decode(hmms, frames, BIGRAM))
    chosen, mass = np.ravel([units, edges[1:]], "F").tolist(), {}
    for (other, ends), weight in posterior(hmms, frames, BIGRAM).items():
        choices = np.ravel([other, ends[1:]], "F").tolist()
        for depth, choice in enumerate(choices):
            if choices[:depth] == chosen[:depth]:
                mass.setdefault(depth, np.zeros(8))[choice] += weight
    assert [mass[depth].argmax() for depth in range(len(chosen))] == chosen


def test_known_pauses_become_silence():
    hmms, frames = tiny_hmms(3, factors=Factors()), tiny_frames([60])
    pauses = (np.arange(60) >= 20) & (np.arange(60) < 40)
    unit, edges = decode(hmms, frames, pauses=pauses)
    assert (np.repeat(unit, np.diff(edges))[pauses] == SILENCE).all()


def test_outliers_and_sparse_landmarks_still_decode():
    hmms = tiny_hmms(3, 1, Factors(), dimensions=39)
    frames = tiny_frames([400, 1], unmarked=range(1, 400), dimensions=39)
    frames.features[::2] *= 30
    assert decode(hmms, frames).edges.tolist() == [0, 133, 266, 400, 401]


def test_the_number_of_threads_does_not_change_the_draw():
    hmms, frames, before = tiny_hmms(), tiny_frames([50] * 100), torch.get_num_threads()
    try:
        draws = []
        for threads in 1, 3:
            torch.set_num_threads(threads)
            draws.append(decode(hmms, frames, BIGRAM, np.random.default_rng(0)))
    finally:
        torch.set_num_threads(before)
    np.testing.assert_equal(*draws)


def test_no_bigram_crosses_an_utterances_edge():
    segments = Segments(np.array([1, 1, 0, 1], np.int32), np.array([0, 1, 2, 3, 5]))
    assert count_bigrams(segments, tiny_frames([3, 2]), 2).tolist() == [[0, 0], [1, 1], [0, 2]]
