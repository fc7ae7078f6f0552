"""A Numba pipeline for functions that are only ever linked into other compiled functions.

Numba optimises each function together with all that it calls, and turns the whole into machine
code. Under calls that nest five deep, the innermost loop goes through LLVM five times, and four of
the results never run. Here a function stops at LLVM's intermediate form, and the one that Python
calls is optimised once, with everything in it.

This overrides private methods of Numba's, which is one reason for the upper bound on its version.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that is neither optimised nor given to the execution engine."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> "_LinkOnlyLibrary":
        return self  # only `set_env` is asked of it

    def set_env(self, name: str, environment: object) -> None:
        """Without machine code there is no place for it. Only code that boxes objects needs it."""


class LinkOnly(Compiler):
    """The `pipeline_class` of a function that has no wrapper for Python or for C."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "link only")
