"""Find the words of a language in speech or unspaced text, with no supervision."""

from importlib.metadata import version

from ppl_seg.errors import InputError

__version__ = version("ppl-seg")
__all__ = ["InputError"]
