import numpy as np
import pytest

from acoustic.boundaries import repeats
from acoustic.boundaries.repeats import _dtw, find_repeats
from acoustic.frames import Frames
from acoustic.segments import SILENCE, Segments
from ppl_seg.runs.hardware import using

UTTERANCE, WORD = 30, slice(10, 20)  # in segments


def babble(saying, utterances=40, dimensions=12):
    """Random sounds, in which the utterances `saying` share a word, each at its own pace."""
    rng = np.random.default_rng(0)
    sounds = rng.normal(size=(utterances, UTTERANCE, dimensions))
    sounds[saying, WORD] = sounds[0, WORD]
    lengths = rng.integers(5, 10, utterances * UTTERANCE)
    features = np.repeat(sounds.reshape(-1, dimensions), lengths, axis=0)
    features = (features + rng.normal(0, 0.3, features.shape)).astype(np.float32)
    edges = np.append(0, lengths.cumsum())
    frames = Frames(features, edges[::UTTERANCE], np.ones(edges[-1] + 1, bool))
    return frames, Segments(np.ones(len(lengths), np.int32), edges)


def at_edges(frames, segments):
    return find_repeats(frames, segments)[segments.edges[:-1]].reshape(-1, UTTERANCE)


@pytest.mark.parametrize("dimensions", [12, 200])
def test_the_inside_of_a_word_that_recurs_stands_out(dimensions):
    saying = [3, 17, 30]
    clarity = at_edges(*babble(saying, dimensions=dimensions))
    assert clarity[saying, 11:20].min() > 1.5
    assert np.delete(clarity, [0, *saying], axis=0).max() < 1
    assert clarity.mean() == pytest.approx(0, abs=0.01)


def test_a_repeat_holds_no_pause():
    frames, segments = babble([3])
    segments.unit.reshape(-1, UTTERANCE)[:, 15] = SILENCE
    clarity = at_edges(frames, segments)
    assert (clarity[:, 15:17] == clarity.min()).all()


def test_long_speech_is_searched_in_blocks_on_any_number_of_threads(monkeypatch):
    frames, segments = babble([3, 37])
    monkeypatch.setattr(repeats, "_BLOCK", 5_000)
    found = []
    for threads in 1, 2:
        with using("cpu", threads):
            found.append(at_edges(frames, segments))
    assert np.array_equal(*found)
    assert found[0][3, 11:20].min() > 1.5 > found[0][37, 11:20].max()


@pytest.mark.parametrize("count", [1, 7, 8, 9, 90])
def test_too_little_speech_has_no_repeats(count):
    frames, (unit, edges) = babble([1])
    end = edges[count]
    frames = Frames(frames.features[:end], np.array([0, end]), frames.landmark[: end + 1])
    found = find_repeats(frames, Segments(unit[:count], edges[: count + 1]))
    assert found.tolist() == [0] * (end + 1)


def test_a_sound_that_never_changes_has_no_repeats():
    frames, segments = babble([])
    frames.features[:] = 0
    assert not find_repeats(frames, segments).any()


def test_dtw_takes_the_cheapest_of_all_paths():
    distance = np.random.default_rng(0).random((4, 5))

    def paths(i, j):
        if i == j == 0:
            yield 2 * distance[0, 0]
        elif min(i, j) >= 0:
            yield from (cost + 2 * distance[i, j] for cost in paths(i - 1, j - 1))
            for before in (i - 1, j), (i, j - 1):
                yield from (cost + distance[i, j] + repeats._STALL for cost in paths(*before))

    assert _dtw(1 - distance) == pytest.approx(min(paths(3, 4)) / 9)
