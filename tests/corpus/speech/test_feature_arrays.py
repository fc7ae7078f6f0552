import numpy as np
import pytest

from ppl_seg.corpus.speech.reading import read_speech
from ppl_seg.errors import InputError
from tests.acoustic.sounds import speech, write


def noise(frames, width=4):
    return np.random.default_rng(frames).normal(3, 2, (frames, width))


def test_each_array_is_one_utterance_standardised_with_the_rest(tmp_path):
    arrays = [noise(1).astype("f2"), np.asfortranarray(noise(50)) + 9, noise(1200).astype(">i4")]
    for name, array in zip("abc", arrays, strict=True):
        np.save(tmp_path / name, array)
    corpus = read_speech(tmp_path)
    whole = np.concatenate(arrays)
    expected = (whole - whole.mean(axis=0)) / whole.std(axis=0)
    np.testing.assert_allclose(corpus.frames.features, expected, atol=1e-5)
    assert corpus.frames.starts.tolist() == [0, 1, 51, 1251]
    assert corpus.frames.level is None and corpus.frames.quiet is None
    located = np.column_stack(corpus.locate([0, 11, 51], [1, 51, 58])).tolist()
    assert located == [[0, 0, 0.01], [1, 0.1, 0.5], [2, 0, 0.07]]


def test_a_very_long_array_is_cut_and_none_of_it_is_lost(tmp_path):
    np.save(tmp_path / "x", noise(25_000))
    corpus = read_speech(tmp_path)
    starts = corpus.frames.starts
    assert starts[-1] == 25_000
    assert np.diff(starts).max() <= 800
    np.testing.assert_array_equal(corpus.utterance_offset, starts[:-1])


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.where(np.arange(9)[:, None] == 7, np.nan, noise(9)), "frame 7 holds NaN"),
        (np.full((9, 4), np.inf, np.float16), "frame 0 holds NaN or infinity"),
        (np.full((9, 4), 1e300), "frame 0 holds NaN or infinity"),
        (np.zeros(9), r"shape is \(9,\)"),
        (np.zeros((1, 9, 4)), r"shape is \(1, 9, 4\)"),
        (np.zeros((0, 4)), r"shape is \(0, 4\)"),
        (noise(9).T, "9 dimensions where other files have 4"),
        (np.zeros((2, 2049)), "limit of 2048"),
        (np.zeros((9, 4), complex), "complex"),
        (np.array([[{}]]), "not a NumPy array of numbers"),
    ],
)
def test_a_bad_array_is_named_and_can_be_skipped(tmp_path, array, cause):
    for name, content in ("bad", array), ("good", noise(9)), ("fine", noise(8)):
        np.save(tmp_path / name, content)
    with pytest.raises(InputError, match=rf"bad\.npy: .*{cause}"):
        read_speech(tmp_path)
    assert [file.name for file in read_speech(tmp_path, skip_unreadable=True).skipped] == ["bad"]


@pytest.mark.parametrize("kept", [0, 5, 40, 200])
def test_an_array_that_is_cut_short_is_named(tmp_path, kept):
    np.save(tmp_path / "x", noise(9))
    (tmp_path / "x.npy").write_bytes((tmp_path / "x.npy").read_bytes()[:kept])
    with pytest.raises(InputError, match=r"x\.npy: .*cut short"):
        read_speech(tmp_path)


def test_an_array_past_the_length_limit_is_refused_from_its_header(tmp_path):
    np.lib.format.open_memmap(tmp_path / "x.npy", "w+", np.int8, (49 * 360_000, 1))
    with pytest.raises(InputError, match="limit of 48 hours"):
        read_speech(tmp_path)


def test_audio_and_arrays_do_not_mix_in_a_corpus_or_across_a_model(tmp_path):
    np.save(tmp_path / "a", noise(9))
    np.save(tmp_path / "wide", noise(9, 5))
    write(tmp_path / "b.wav", speech())
    with pytest.raises(InputError, match=r"b\.wav is audio and .*a\.npy is features"):
        read_speech(tmp_path)
    learnt = read_speech(tmp_path / "a.npy").normalisation
    with pytest.raises(InputError, match=r"b\.wav: the model was learnt from \.npy"):
        read_speech(tmp_path / "b.wav", normalisation=learnt)
    with pytest.raises(InputError, match="5 dimensions where the model has 4"):
        read_speech(tmp_path / "wide.npy", normalisation=learnt)
