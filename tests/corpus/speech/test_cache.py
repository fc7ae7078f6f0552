import errno
import mmap
import os
from dataclasses import asdict

import numpy as np
import pytest

from acoustic.frontend.analyser import FrontEnd
from ppl_seg.corpus.speech.reading import read_speech
from tests.acoustic.sounds import speech, write


@pytest.fixture
def read(tmp_path):
    """Read a small corpus through a cache; also tell whether anything was computed."""
    write(tmp_path / "in/a.wav", speech())
    (tmp_path / "in/b.wav").touch()

    def read(folder="in", **options):
        stages = []
        options = {"cache": tmp_path / "cache", "skip_unreadable": True, **options}
        corpus = read_speech(
            tmp_path / folder, progress=lambda steps, desc: stages.append(desc) or steps, **options
        )
        return corpus, bool(stages)

    return read


def assert_identical(one, other):
    np.testing.assert_equal(asdict(one), asdict(other))


def test_cached_and_fresh_results_are_identical(read):
    (first, computed), (second, again) = read(), read()
    assert computed and not again
    assert_identical(first, second)
    assert_identical(second, read(cache=None)[0])


def test_features_are_mapped_and_writing_to_them_spares_the_cache(read):
    owner = features = read()[0].frames.features
    while isinstance(owner, np.ndarray):
        owner = owner.base
    assert isinstance(owner, mmap.mmap)
    features[:] = 0
    corpus, computed = read()
    assert corpus.frames.features.any() and not computed


def test_inputs_may_move(read, tmp_path):
    read()
    (tmp_path / "in").rename(tmp_path / "moved")
    corpus, computed = read("moved")
    assert not computed
    assert corpus.recordings[0].path == tmp_path / "moved/a.wav"


def test_any_change_of_input_or_setting_computes_afresh(read, tmp_path):
    learnt = read()[0].normalisation
    changes = {"settings": FrontEnd(pause=1)}, {"speakers": {"a": "x"}}, {"normalisation": learnt}
    for change in changes:
        assert read(**change)[1]
        assert read()[1]
    write(tmp_path / "in/a.wav", speech()[::-1])
    assert read()[1]


@pytest.mark.parametrize("name", ["features.f32", "features.index"])
@pytest.mark.parametrize("harm", ["removed", "empty", "halved", "overwritten"])
def test_a_damaged_cache_is_never_taken_for_a_whole_one(read, tmp_path, name, harm):
    read()
    path = tmp_path / "cache" / name
    content = path.read_bytes()
    half = content[: len(content) // 2]
    path.write_bytes(
        {"halved": half, "overwritten": half + b"\7" + content[len(half) + 1 :]}.get(harm, b"")
    )
    if harm == "removed":
        path.unlink()
    (tmp_path / "cache/.features.f32.1.partial").write_bytes(half)
    corpus, computed = read()
    assert computed
    assert_identical(corpus, read(cache=None)[0])
    assert {file.name for file in path.parent.iterdir()} == {"features.f32", "features.index"}


@pytest.mark.parametrize("writes", [0, 1])
def test_a_full_disk_leaves_no_cache_that_would_be_believed(read, monkeypatch, writes):
    read()
    left = iter(range(writes))

    def fsync(descriptor):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", fsync)
        read(settings=FrontEnd(pause=1))
    assert_identical(read()[0], read(cache=None)[0])
