import signal

import pytest
import torch

from acoustic.parallel import map_pieces


def test_a_ctrl_c_waits_for_the_piece_in_hand_and_no_longer(monkeypatch):
    monkeypatch.setattr(torch, "get_num_threads", lambda: 1)
    finished = []

    def work(piece):
        signal.raise_signal(signal.SIGINT)
        finished.append(piece)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            list(map_pieces(work, "abc"))
    finally:
        signal.signal(signal.SIGINT, before)
    assert finished == ["a"]
