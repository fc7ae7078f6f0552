import signal

import pytest

from grammars.interrupts import plainly_interrupted, uninterrupted


@pytest.mark.parametrize("presses", [1, 3])
def test_the_first_ctrl_c_waits_for_the_end_and_the_second_does_not(presses):
    before, done = signal.signal(signal.SIGINT, signal.default_int_handler), 0
    try:
        with pytest.raises(KeyboardInterrupt), uninterrupted(), uninterrupted():
            for _ in range(presses):
                signal.raise_signal(signal.SIGINT)
                done += 1
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert done == 1


@pytest.mark.parametrize(
    ("cause", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (KeyError(), SystemError)]
)
def test_only_a_wrapped_ctrl_c_is_unwrapped(cause, raised):
    wrapped = SystemError()
    wrapped.__cause__ = cause
    with pytest.raises(raised), plainly_interrupted():
        raise SystemError from wrapped
