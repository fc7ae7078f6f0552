"""How long work tells its caller how far it is, without printing."""

from collections.abc import Iterable
from typing import Protocol, TypeVar

Item = TypeVar("Item")


class Progress(Protocol):
    """Wraps the steps of a named stage. `tqdm.auto.tqdm` is one."""

    def __call__(self, steps: Iterable[Item], /, desc: str) -> Iterable[Item]: ...


def silent(steps: Iterable[Item], /, desc: str) -> Iterable[Item]:
    """Show nothing."""
    return steps
