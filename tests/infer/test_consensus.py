import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ppl_seg.infer.consensus import WORD, Analysis, consensus


def analysis(*words, frames=10):
    """Words of unedited units, each of this many frames."""
    top = np.array([unit for word in words for unit in word], np.int16)
    cut = np.array([WORD * (i == 0) for word in words for i in range(len(word))], np.int8)
    return Analysis(top, np.ones(len(top), np.int8), cut, top, np.full(len(top), frames, np.int16))


def words_of(result):
    return result.yields(result.spans(WORD))


def test_words_that_no_one_sample_has_together_are_joined():
    samples = [
        analysis([1, 2], [3, 4], [5], [6]),
        analysis([1, 2], [3], [4], [5, 6]),
        analysis([1], [2], [3, 4], [5, 6]),
    ]
    result, confidence = consensus(samples)
    assert words_of(result) == [(1, 2), (3, 4), (5, 6)]
    np.testing.assert_allclose(confidence, 2 / 3)


def test_one_sample_is_its_own_consensus_with_words_that_own_no_frame():
    sample = analysis([1], [2, 3], [4], [5], [6])
    width = np.array([0, 1, 2, 0, 1, 0], np.int8)
    sample = sample._replace(width=width, unit=sample.unit[:4], length=sample.length[:4])
    result, confidence = consensus([sample])
    for ours, theirs in zip(result, sample, strict=True):
        np.testing.assert_array_equal(ours, theirs)
    assert words_of(result) == [(2, 3), (5,)]
    assert confidence.tolist() == [1, 1]


def test_a_pause_is_trimmed_from_a_word_but_a_closure_is_not():
    sample = analysis([0], [1, 2, 3])._replace(unit=np.array([0, 0, 2, 0], np.int16))
    spans = sample._replace(length=np.array([5, 6, 10, 30], np.int16)).spans(WORD)
    assert (spans.onset.tolist(), spans.offset.tolist()) == ([5], [21])


@given(st.lists(st.lists(st.booleans(), min_size=11, max_size=11), min_size=1, max_size=6))
def test_the_consensus_tiles_the_frames_with_words_that_some_sample_has(cuts):
    samples = [analysis(*np.split(np.arange(1, 13), np.flatnonzero(row) + 1)) for row in cuts]
    result, confidence = consensus(samples)
    assert result.top.tolist() == list(range(1, 13))
    assert set(words_of(result)) <= {word for sample in samples for word in words_of(sample)}
    assert (confidence >= 1 / len(samples)).all()
