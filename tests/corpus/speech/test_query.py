import numpy as np
import pytest

from ppl_seg import demo
from ppl_seg.corpus.speech.query import read_query
from ppl_seg.corpus.speech.reading import read_speech
from ppl_seg.errors import InputError
from tests.acoustic.sounds import RATE, recording, similarity, write

PATH = demo.AUDIO / "synthetic_1.ogg"


@pytest.fixture(scope="module")
def corpus():
    return read_speech(PATH)


def frames_at(corpus, first, end):
    utterance = np.searchsorted(corpus.utterance_offset, first, "right") - 1
    shift = corpus.frames.starts[utterance] - corpus.utterance_offset[utterance]
    return corpus.frames.features[first + shift : end + shift]


def test_a_stretch_matches_its_frames_in_the_corpus(corpus):
    query = read_query(PATH, corpus.normalisation, 41.0, 42.0)
    assert query.starts.tolist() == [0, 100]
    assert query.landmark[[0, 100]].all()
    assert np.abs(query.features - frames_at(corpus, 4100, 4200)).mean() < 0.03


def test_one_second_cut_out_and_turned_down_still_matches(corpus, tmp_path):
    path = write(tmp_path / "x.wav", 0.01 * recording()[41 * RATE : 42 * RATE], RATE, "FLOAT")
    query = read_query(path, corpus.normalisation)
    assert len(query.features) == 100
    assert similarity(query.features, frames_at(corpus, 4100, 4200)) > 0.98


def test_silence_at_the_edges_is_left_out(corpus):
    query = read_query(PATH, corpus.normalisation, 0, 4.4)
    assert len(query.features) == corpus.frames.starts[1]


def test_a_stretch_of_an_array_matches_exactly(tmp_path):
    np.save(tmp_path / "x", np.random.default_rng(0).normal(size=(300, 4)))
    corpus = read_speech(tmp_path)
    query = read_query(tmp_path / "x.npy", corpus.normalisation, 1, 2)
    np.testing.assert_array_equal(query.features, corpus.frames.features[100:200])


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        (0, 0.3, "no speech"),
        (80, 81, "ends before 80"),
        (999, None, "ends before 999"),
        (0, None, "60 s"),
    ],
)
def test_a_useless_stretch_is_refused(corpus, start, end, cause):
    with pytest.raises(InputError, match=cause):
        read_query(PATH, corpus.normalisation, start, end)
