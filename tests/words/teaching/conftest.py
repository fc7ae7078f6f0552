import pytest

from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.speech.reading import read_speech
from tests.batch.corpora import write_corpus


@pytest.fixture(scope="session")
def toy(tmp_path_factory):
    """Features in which four words are easy to tell apart, and those words' tokens."""
    folder = write_corpus(tmp_path_factory.mktemp("toy"), recordings=16)
    return read_speech(folder / "features"), read_intervals(folder / "words.txt")
