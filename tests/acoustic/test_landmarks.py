import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from acoustic.frames import Frames
from acoustic.phone_loop.transform import Transform


def landmarks_of(features, **options):
    size = len(features)
    frames = Frames(features.astype(np.float32), np.array([0, size]), np.ones(size + 1, bool))
    return np.flatnonzero(Transform.of(frames, **options).apply(frames).landmark)


def steady_sounds(lengths):
    """Features that step from sound to sound, and the frames that straddle the steps."""
    features = np.repeat(np.random.default_rng(0).normal(size=(len(lengths), 8)), lengths, axis=0)
    changes = np.cumsum(lengths)[:-1]
    features[changes] = (features[changes] + features[changes - 1]) / 2
    return features, changes


def test_landmarks_fall_on_the_changes_of_slow_dimensions_among_noisy_ones():
    random = np.random.default_rng(0)
    slow, changes = steady_sounds(random.integers(7, 16, 40))
    features = np.column_stack([random.normal(size=(len(slow), 30)), slow])
    assert np.isin(changes, landmarks_of(features)).all()


def test_with_peaks_only_no_landmark_lies_within_a_steady_sound():
    features, changes = steady_sounds([20, 9, 30, 12])
    marks = landmarks_of(features, cue=False, peaks_only=True)
    assert marks.tolist() == [0, *changes, len(features)]


@given(st.integers(1, 300), st.integers(1, 5), st.sampled_from([0.0, 1.0]))
def test_dense_landmarks_are_three_to_five_frames_apart(frames, dimensions, scale):
    marks = landmarks_of(scale * np.random.default_rng(frames).normal(size=(frames, dimensions)))
    assert marks[[0, -1]].tolist() == [0, frames]
    assert min(3, frames) <= np.diff(marks).min() <= np.diff(marks).max() <= 5
