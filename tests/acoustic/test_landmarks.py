import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from acoustic.boundaries.landmarks import find_landmarks


def test_landmarks_fall_on_the_changes_of_slow_dimensions_among_noisy_ones():
    random = np.random.default_rng(0)
    lengths = random.integers(7, 16, 40)
    steps = np.repeat(random.normal(size=(40, 8)), lengths, axis=0)
    changes = np.cumsum(lengths)[:-1]
    steps[changes] = (steps[changes] + steps[changes - 1]) / 2  # the frame that straddles it
    features = np.column_stack([random.normal(size=(len(steps), 30)), steps])
    assert find_landmarks(features)[changes].all()


@given(st.integers(1, 300), st.integers(1, 5), st.sampled_from([0.0, 1.0]))
def test_landmarks_are_three_to_five_frames_apart(frames, dimensions, scale):
    features = scale * np.random.default_rng(frames).normal(size=(frames, dimensions))
    landmark = find_landmarks(features)
    gaps = np.diff([*np.flatnonzero(landmark), frames])
    assert landmark[0]
    assert min(3, frames) <= gaps.min() <= gaps.max() <= 5
