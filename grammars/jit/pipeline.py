"""A Numba pipeline that optimises each function once.

Numba makes machine code for every function, and then optimises its LLVM code again within each
caller. Here a function that only compiled code calls is left as LLVM code, and is optimised within
the function that Python calls. This overrides private methods of Numba's code libraries, so a new
release must be tried before it is allowed.
"""

import gc
import inspect
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_NUMBA_FUNCTION, _WRAPPER, _ENVIRONMENT = "_ZN", "_ZN7cpython", "_ZN08NumbaEnv"  # names start so
_IDLE_PASSES = {"WithLifting", "LiteralUnroll", "NopythonRewrites"}  # the last fuses array formulas


class OptimiseOnce(Compiler):
    """The `pipeline_class` of `njit`. Functions with `no_cpython_wrapper` must not be cached."""

    def compile_extra(self, function: Any) -> Any:
        """Compile `function` into the kind of library that suits it."""
        kind = _Inner if self.state.flags.no_cpython_wrapper else _Entry
        self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        self._has_closure = any(map(inspect.iscode, function.__code__.co_consts))
        collects = gc.isenabled()
        gc.disable()  # compiling makes millions of objects, and most of them stay
        try:
            return super().compile_extra(function)
        finally:
            if collects:
                gc.enable()

    def define_pipelines(self) -> Any:
        """Numba's passes, less those for what our loops do not use."""
        (pipeline,) = super().define_pipelines()
        idle = _IDLE_PASSES if self._has_closure else {*_IDLE_PASSES, "InlineClosureLikes"}
        pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in idle]
        return [pipeline]


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Only put variables in registers, which shrinks the code for the real optimiser."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes = llvm.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_instruction_combine_pass()
                passes.add_simplify_cfg_pass()
                passes.run(function, self._codegen._pass_builder())


class _Inner(_Library):
    """The code of a function that only compiled code calls."""

    def _optimize_final_module(self) -> None:
        """Keep the code for callers. Of machine code, make only the variables that Numba sets."""
        code = self._final_module
        for function in code.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"
        names = [own.name for own in code.global_variables if own.name.startswith(_ENVIRONMENT)]
        variables = "".join(f'@"{name}" = common global ptr null\n' for name in names)
        self._shared_module, self._final_module = code, llvm.parse_assembly(variables)


class _Entry(_Library):
    """The code of a function that Python calls, with all that it calls."""

    def add_ir_module(self, module: Any) -> None:
        """The wrapper that unpacks Python's arguments is long, and not worth optimising."""
        for function in module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
                if function.name.startswith(_WRAPPER):
                    function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        """Callees become private, so that LLVM may move them into their callers and drop them."""
        for function in self._final_module.functions:
            is_callee = function.linkage == llvm.Linkage.linkonce_odr
            if is_callee and function.name.startswith(_NUMBA_FUNCTION):
                function.linkage = "internal"
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)
