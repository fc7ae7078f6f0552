from dataclasses import replace

import numpy as np
import pytest

from acoustic.frames import Frames
from acoustic.phone_loop.decoding import decode
from acoustic.phone_loop.lda import learn_lda, project
from acoustic.phone_loop.learning import (
    DIRICHLET_PROCESS,
    HIERARCHICAL,
    PhoneLoop,
    import_units,
    learn_units,
)
from acoustic.phone_loop.minibatches import draw_minibatch
from acoustic.phone_loop.silence import find_pauses
from acoustic.phone_loop.transform import Transform
from acoustic.segments import SILENCE, Factors, Segments
from tests.acoustic.tiny import own_scores, tiny_frames

SMALL = PhoneLoop(units=12, sweeps=8)


def toy_speech(utterances=80, pauses=True):
    """Frames of eight steady phones, and each frame's phone: 0 in a pause, 1 in a closure."""
    rng, spoken = np.random.default_rng(0), []
    for _ in range(utterances):
        phones, lengths = 1 + rng.integers(1, 8, 14).cumsum() % 8, rng.integers(5, 11, 14)
        if pauses:
            middle = np.flatnonzero((phones[:-2] != 1) & (phones[2:] != 1))[2] + 1
            phones[middle], lengths[middle] = SILENCE, 30
        spoken.append(np.repeat(phones, lengths))
    phone, means = np.concatenate(spoken), rng.normal(size=(9, 14))
    means[1] = means[0]
    x = means[phone] + 0.3 * rng.normal(size=(len(phone), 14))
    features = ((x - x.mean(0)) / x.std(0)).astype(np.float32)
    starts = np.cumsum([0, *map(len, spoken)])
    return Frames(features, starts, np.ones(len(phone) + 1, bool)), phone


def learn(frames, settings=SMALL):
    return learn_units(frames, settings, np.random.default_rng(0))


def by_frame(segments):
    return np.repeat(segments.unit, np.diff(segments.edges))


def purity(segments, phone):
    table = np.zeros((segments.unit.max() + 1, 9))
    np.add.at(table, (by_frame(segments), phone), 1)
    return table.max(axis=1).sum() / len(phone)


@pytest.mark.parametrize(
    "settings",
    [
        SMALL,
        replace(SMALL, minibatch=3000),
        replace(SMALL, components=2, discriminant="never"),
        replace(HIERARCHICAL, units=12, sweeps=8),
        replace(DIRICHLET_PROCESS, units=40, sweeps=8),
    ],
)
def test_units_are_the_phones_and_silence_takes_pauses_but_not_closures(settings):
    frames, phone = toy_speech()
    hmms, segments, modelled, _ = learn(frames, settings)
    silent = by_frame(segments) == SILENCE
    assert purity(segments, phone) > 0.9
    assert silent[phone == 0].mean() > 0.85
    assert silent[phone == 1].mean() < 0.25  # those at an utterance's edge
    assert np.isin(frames.starts, segments.edges).all()
    assert np.isfinite(own_scores(hmms, modelled, segments)).all()


def test_the_dirichlet_process_drops_the_units_that_it_does_not_use():
    hmms, segments, _, _ = learn(toy_speech()[0], replace(DIRICHLET_PROCESS, units=60, sweeps=20))
    assert 9 <= hmms.units < 30
    assert set(segments.unit) == set(range(hmms.units))


def test_a_minibatch_is_whole_utterances_that_stand_for_the_corpus():
    frames = tiny_frames([5, 9, 7, 3, 8], unmarked=range(1, 32, 5))
    pauses = frames.features[:, 0] > 0
    part, its_pauses, weight = draw_minibatch(frames, pauses, 12, np.random.default_rng(0))
    index = np.array([frames.features[:, 0].tolist().index(x) for x in part.features[:, 0]])
    assert 12 <= len(index) < 12 + 9
    assert weight == 32 / len(index)
    assert np.isin(index[part.starts[:-1]], frames.starts).all()
    assert np.isin(index[part.starts[1:] - 1] + 1, frames.starts).all()
    np.testing.assert_array_equal(its_pauses, pauses[index])
    np.testing.assert_array_equal(part.landmark[:-1], frames.landmark[index])
    np.testing.assert_array_equal(part.log_start[:-1], frames.log_start[index])


def test_silence_stays_unused_in_speech_without_pauses():
    assert (by_frame(learn(toy_speech(pauses=False)[0]).segments) == SILENCE).mean() < 0.01


def test_a_pause_grows_from_the_frames_marked_quiet():
    frames, phone = toy_speech()
    pauses = find_pauses(replace(frames, quiet=(phone == 0) & (np.arange(len(phone)) % 30 < 8)))
    assert pauses[phone == 0].mean() > 0.8
    assert pauses[phone > 1].mean() < 0.01


def test_a_stored_transform_gives_the_same_frames_and_labels_new_ones():
    frames, phone = toy_speech(120)
    end = frames.starts[80]
    known = Frames(frames.features[:end], frames.starts[:81], frames.landmark[: end + 1])
    hmms, _, modelled, transform = learn(known)
    assert transform.matrix.size
    again = Transform(**transform._asdict()).apply(frames)
    np.testing.assert_allclose(again.features[:end], modelled.features, atol=1e-5)
    np.testing.assert_array_equal(again.landmark[: end + 1], modelled.landmark)
    np.testing.assert_allclose(again.log_start[:end], modelled.log_start[:end], atol=1e-4)
    assert purity(decode(hmms, again), phone) > 0.9
    with pytest.raises(ValueError, match="have 2 dimensions, but the units were learnt on 14"):
        transform.apply(tiny_frames([5]))


def test_the_cue_is_strongest_where_phones_change():
    frames, phone = toy_speech()
    cued, changes = Transform.of(frames).apply(frames), np.flatnonzero(np.diff(phone)) + 1
    marks = np.flatnonzero(cued.landmark)
    distance = np.abs(marks[:, None] - changes).min(axis=1)
    assert (distance <= 1).sum() > 0.9 * len(changes)
    assert np.quantile(cued.log_start[marks[distance <= 1]], 0.1) > np.quantile(
        cued.log_start[marks[distance > 1]], 0.9
    )
    assert set(np.diff(marks)) <= {3, 4, 5}


def test_the_cue_is_scaled_and_a_transform_stored_without_a_scale_has_it_whole():
    frames, _ = toy_speech()
    half = Transform.of(frames, cue=0.5)
    stored = {name: part for name, part in half._asdict().items() if name != "cue_scale"}
    scaled, whole = half.apply(frames), Transform(**stored).apply(frames)
    assert whole.log_start.any()
    np.testing.assert_array_equal(2 * scaled.log_start, whole.log_start)
    np.testing.assert_array_equal(scaled.landmark, whole.landmark)


def test_the_discriminant_finds_a_direction_hidden_by_shared_noise():
    rng = np.random.default_rng(0)
    classes, noise = rng.integers(2, size=4000), 5 * rng.normal(size=(4000, 1))
    x = noise + np.outer(classes, [1, -1]) + 0.1 * rng.normal(size=(4000, 2))
    frames = replace(tiny_frames([4000]), features=x.astype(np.float32))
    y = project(frames, learn_lda(frames, np.arange(4000), classes))
    assert np.abs(np.corrcoef(y.T, classes)[-1, :-1]).max() > 0.95
    np.testing.assert_allclose([y.mean(0), y.std(0)], [[0, 0], [1, 1]], atol=0.06)


@pytest.mark.parametrize("settings", [PhoneLoop(sweeps=2), replace(DIRICHLET_PROCESS, sweeps=2)])
@pytest.mark.parametrize("kind", ["one frame", "scraps", "constant", "all quiet"])
def test_very_little_speech_still_gives_a_valid_start(settings, kind):
    frames = tiny_frames({"one frame": [1], "scraps": [2, 1, 7, 3]}.get(kind, [300]), cued=False)
    if kind == "constant":
        frames.features[:] = 0
    if kind == "all quiet":
        frames = replace(frames, quiet=np.ones(300, bool))
    hmms, segments, modelled, _ = learn(frames, settings)
    assert np.isin(frames.starts, segments.edges).all()
    assert np.isfinite(own_scores(hmms, modelled, segments)).all()


def test_imported_units_are_cut_renumbered_and_made_landmarks():
    frames = tiny_frames([12, 4])
    given = Segments(np.array([7, 3, 0, 7]), np.array([0, 1, 10, 14, 16]))
    settings = replace(SMALL, factors=Factors(longest=5, shortest=3), length=None)
    hmms, segments, modelled, _ = import_units(frames, given, settings, np.random.default_rng(0))
    assert segments.unit.tolist() == [2, 1, 1, 0, 0, 2]
    assert segments.edges.tolist() == [0, 1, 5, 10, 12, 14, 16]
    assert modelled.landmark[segments.edges].all()
    assert not modelled.log_start.any()
    assert (hmms.units, hmms.factors.shortest) == (3, 1)
    with pytest.raises(ValueError, match="tile all the frames"):
        import_units(tiny_frames([20]), given, settings, np.random.default_rng(0))


@pytest.mark.parametrize(
    "wrong",
    [
        {"units": 1},
        {"sweeps": 0},
        {"order": "x"},
        {"discriminant": "x"},
        {"length": 0},
        {"landmarks": "x"},
        {"minibatch": 0},
    ],
)
def test_senseless_settings_are_refused(wrong):
    with pytest.raises(ValueError):
        PhoneLoop(**wrong)
