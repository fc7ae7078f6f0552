"""Many options that reach a command as one parameter."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

Command = Callable[..., None]


def with_group(
    command: Command,
    parameter: str,
    options: Mapping[str, Any],
    defaults: Mapping[str, Any],
    gather: Callable[..., Any],
) -> Command:
    """Show `parameter` as these annotated options. It gets `gather(**their values)`."""
    own = inspect.signature(command, eval_str=True).parameters
    keyword = functools.partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)
    shown = [each for name, each in own.items() if name != parameter]
    shown += [keyword(n, default=defaults.get(n), annotation=a) for n, a in options.items()]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        gathered = gather(**{name: arguments.pop(name) for name in options})
        command(**arguments, **{parameter: gathered})

    run.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in shown}
    return run
