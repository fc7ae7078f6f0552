"""Find the words of a language in speech or unspaced text, with no supervision.

A package's public names are the `__all__` of its `__init__.pyi`. Each is imported on first use, so
only those who need torch wait for it.
"""

from importlib.metadata import version

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = version("ppl-seg")
