"""What the phone loop does from sweep to sweep."""

from dataclasses import replace

import numpy as np
import pytest

from acoustic.phone_loop import learning
from acoustic.segments import SILENCE
from tests.acoustic.test_phone_loop import SMALL, learn, toy_speech


def test_segments_are_drawn_in_every_sweep_but_the_last(monkeypatch):
    drawn, decode = [], learning.decode

    def watched(hmms, frames, bigram, rng, *rest):
        drawn.append(rng is not None)
        return decode(hmms, frames, bigram, rng, *rest)

    monkeypatch.setattr(learning, "decode", watched)
    learn(toy_speech(10)[0], replace(SMALL, sweeps=3))
    assert drawn == [True, True, False]


def test_units_are_steered_towards_the_mean_length_that_is_asked_for():
    frames, _ = toy_speech(30)  # its phones last 7.5 frames
    units, edges = learn(frames, replace(SMALL, length=5)).segments
    assert np.diff(edges)[units != SILENCE].mean() == pytest.approx(5, abs=0.7)


def test_a_minibatch_weighs_as_much_against_the_priors_as_the_corpus_would(monkeypatch):
    frames_counted, segments_counted = [], []

    def watched_hmms(prior, statistics, *rest, draw=learning.draw_parameters):
        frames_counted.append(statistics.counts.sum())
        return draw(prior, statistics, *rest)

    def watched_order(counts, *rest, draw=learning._draw_order):
        segments_counted.append(counts.sum())
        return draw(counts, *rest)

    monkeypatch.setattr(learning, "draw_parameters", watched_hmms)
    monkeypatch.setattr(learning, "_draw_order", watched_order)
    frames, phone = toy_speech(30)
    segments = learn(frames, replace(SMALL, minibatch=len(phone) // 4)).segments
    np.testing.assert_allclose(frames_counted, len(phone))
    assert segments_counted[-1] == pytest.approx(len(segments.unit), rel=0.25)
