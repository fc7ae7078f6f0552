import threading

import numpy as np
import pytest

from acoustic.audio.files import AudioError
from acoustic.frontend.read_ahead import read_ahead
from ppl_seg.runs.hardware import using


@pytest.fixture(autouse=True)
def two_threads():
    with using("cpu", 2):
        yield


def sound(first, blocks, error=None, log=None):
    try:
        for number in range(first, first + blocks):
            yield np.array([number])
        if error:
            raise error
    finally:
        if log is not None:
            log.append("closed")


def test_each_sound_keeps_its_own_blocks_and_its_own_error():
    sounds = [sound(0, 40), sound(40, 3, AudioError("cut short")), sound(0, 0), sound(50, 2)]
    with read_ahead(sounds) as (long, damaged, empty, last):
        assert np.concatenate(list(long)).tolist() == list(range(40))
        with pytest.raises(AudioError, match="cut short"):
            list(damaged)
        assert list(empty) == []
        assert np.concatenate(list(last)).tolist() == [50, 51]


def test_another_error_is_not_taken_for_the_end_of_a_sound():
    with read_ahead([sound(0, 1, MemoryError())]) as (blocks,), pytest.raises(MemoryError):
        list(blocks)


def test_stopping_early_closes_an_endless_sound_and_leaves_no_thread():
    log, before = [], threading.active_count()
    with read_ahead([sound(0, 10**12, log=log)]) as (blocks,):
        next(blocks)
    assert (log, threading.active_count()) == (["closed"], before)
