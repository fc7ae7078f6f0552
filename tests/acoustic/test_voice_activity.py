import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from acoustic.frontend.mfcc import MelSpectra, hop_blocks
from acoustic.frontend.voice_activity import broad_bands, cut_long, detect_voice_activity
from tests.acoustic.sounds import RATE, hiss, recording, sentences, speech

MEL = MelSpectra(7600.0)


def activity(sound):
    powers = torch.cat([MEL(torch.from_numpy(b)) for b in hop_blocks([np.float32(sound)])])
    return detect_voice_activity(broad_bands(powers.numpy()), pause=20, longest=800)


def test_utterances_start_and_end_close_to_the_sentences():
    spans = activity(recording()).spans / 100
    errors = np.abs(spans[:, None] - sentences()).min(axis=0)
    assert len(spans) <= 1.2 * len(sentences())
    assert np.median(errors) < 0.04
    assert errors.max() < 0.2


def test_only_the_padding_and_pauses_are_quiet():
    spans, quiet = activity(speech())
    assert quiet[spans[:, 0]].all() and quiet[spans[:, 1] - 1].all()
    assert all(quiet[first:end].mean() < 0.08 for first, end in spans)


@pytest.mark.parametrize(
    "background",
    [hiss(10, 0.005), 0.1 * np.sin(2 * np.pi * 50 * np.arange(10 * RATE) / RATE)],
    ids=["hiss", "hum"],
)
def test_steady_noise_does_not_hide_the_pauses(background):
    spans = activity(speech() + background).spans / 100
    np.testing.assert_allclose(spans, sentences()[:3], atol=0.2)


def test_hiss_beside_digital_silence_is_not_speech():
    noisy = np.concatenate([hiss(1, 0.005, 1), speech() + hiss(10, 0.005), hiss(1, 0.005, 2)])
    spans = activity(np.concatenate([np.zeros(RATE), noisy, np.zeros(20 * RATE)])).spans / 100
    np.testing.assert_allclose(spans, sentences()[:3] + 2, atol=0.2)


def test_speech_behind_a_noise_gate_is_kept_whole():
    gated = np.zeros(10 * RATE)
    for first, end in np.int64(sentences()[:3] * RATE):
        gated[first:end] = speech()[first:end]
    np.testing.assert_allclose(activity(gated).spans / 100, sentences()[:3], atol=0.15)


def test_a_click_in_a_pause_is_not_speech():
    lead = hiss(2, 3e-4)
    lead[RATE : RATE + 80] += hiss(0.005, 0.3)
    assert activity(np.concatenate([lead, speech()])).spans[0, 0] > 240


def test_a_passage_30_db_softer_is_found_too():
    spans = activity(np.concatenate([speech(), hiss(3, 1e-5), speech() * 0.03])).spans
    np.testing.assert_allclose(spans[3:] - 1300, spans[:3], atol=3)


@pytest.mark.parametrize(
    "sound",
    [
        np.zeros(5 * RATE),
        np.zeros(800),
        np.full(5 * RATE, 0.2),
        hiss(60, 0.1),
        np.round(hiss(20, 0.5)) / 2**15,
        np.cumsum(hiss(60, 1e-4)),
        np.sin(2 * np.pi * 440 * np.arange(5 * RATE) / RATE),
        np.concatenate([np.zeros(RATE), hiss(3, 0.01), np.zeros(RATE)]),
    ],
    ids=["zeros", "short", "offset", "hiss", "dither", "rumble", "tone", "hiss in zeros"],
)
def test_silence_and_steady_noise_hold_no_speech(sound):
    assert activity(sound).spans.shape == (0, 2)


def test_a_minute_without_a_pause_is_cut_at_quiet_points_and_none_is_lost():
    spans = activity(recording()).spans * 160
    unbroken = np.concatenate([recording()[first + 320 : end - 800] for first, end in spans])
    cut = activity(unbroken).spans
    assert len(unbroken) > 55 * RATE
    assert np.diff(cut).max() <= 800
    assert np.diff(cut).sum() > 0.99 * len(unbroken) / 160
    assert all(
        unbroken[at - 160 : at + 160].std() < 0.1 * unbroken.std() for at in cut[1:, 0] * 160
    )


@given(st.integers(1, 5000), st.integers(50, 800), st.sampled_from([-1, 0, 1]))
def test_cut_spans_tile_the_original_within_the_bound(frames, longest, slope):
    pieces = cut_long(np.array([[0, frames]]), slope * np.arange(frames), longest)
    assert [*pieces[:, 0], frames] == [0, *pieces[:, 1]]
    assert min(frames, longest // 8) <= np.diff(pieces).min() <= np.diff(pieces).max() <= longest
