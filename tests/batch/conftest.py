import pytest

from tests.batch.corpora import worker_in_this_process, write_corpus


@pytest.fixture(scope="module")
def cluster():
    with worker_in_this_process() as cluster:
        yield cluster


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("corpus"))
