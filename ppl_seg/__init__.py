"""Find the words of a language in speech or unspaced text, with no supervision.

The public names are those in the `__all__` of this package and of its sub-packages.
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from ppl_seg.errors import InputError

if TYPE_CHECKING:
    from ppl_seg.infer.discovery import Discovery
    from ppl_seg.run import Run

__version__ = version("ppl-seg")
__all__ = ["Discovery", "InputError", "Run"]

_HOMES = {"Discovery": "ppl_seg.infer.discovery", "Run": "ppl_seg.run"}


def __getattr__(name: str) -> Any:
    """Import torch only for those who need it."""
    if name not in _HOMES:
        raise AttributeError(f"module 'ppl_seg' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
