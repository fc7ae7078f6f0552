import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest
import torch

from acoustic.parallel import map_pieces, sparing_a_thread
from acoustic.threads import in_threads
from ppl_seg.runs.hardware import using


@pytest.fixture
def three_threads():
    with using("cpu", 3):
        yield


def test_results_keep_their_order_when_a_later_item_ends_first():
    second_ended = threading.Event()

    def work(item):
        if item == 0:
            assert second_ended.wait(60)
        second_ended.set()
        return -item

    assert list(in_threads(work, range(20), 2)) == [-item for item in range(20)]


def test_endless_items_are_read_only_a_little_ahead_and_no_thread_is_left():
    items, before = count(), threading.active_count()
    results = in_threads(str, items, 2)
    assert next(results) == "0"
    results.close()
    assert next(items) <= 5
    assert threading.active_count() == before


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_comes_in_its_turn(threads):
    results = in_threads(lambda item: 1 / item, [1, 2, 0, 4], threads)
    assert [next(results), next(results)] == [1, 0.5]
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_each_piece_has_one_thread_and_later_work_has_them_all(three_threads):
    assert set(map_pieces(lambda _: torch.get_num_threads(), range(9))) == {1}
    with sparing_a_thread():
        assert torch.get_num_threads() == 2
    with ThreadPoolExecutor(1) as pool:
        assert torch.get_num_threads() == pool.submit(torch.get_num_threads).result() == 3
