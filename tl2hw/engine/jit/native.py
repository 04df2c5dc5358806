"""LLVM text to machine code for this processor, kept in a cache on disk."""

from __future__ import annotations

import ctypes
import hashlib
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from ...errors import Error
from ...files import cache_folder, read_bytes, write_files

_CPU_VARIABLE = "TL2HW_JIT_CPU"
# LLVM ends the whole process over a name that it does not know, and so does an instruction that this processor lacks.
_CPU_TRIAL = """
import sys, numpy
from tl2hw.engine.jit import native
text = '''define i64 @f(ptr %p) { %x = load <8 x i64>, ptr %p, align 1  %y = add <8 x i64> %x, %x
store <8 x i64> %y, ptr %p, align 1  ret i64 0 }'''
native.Library(text, cpu=sys.argv[1]).function("f", ["p"])(p=numpy.zeros(8))
"""


@cache
def _checked(cpu: str) -> str:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    trial = subprocess.run([sys.executable, "-c", _CPU_TRIAL, cpu], capture_output=True, env=environment, timeout=300)
    if trial.returncode or b"not a recognized processor" in trial.stderr:
        own = llvm.get_host_cpu_name()
        raise Error(
            f"${_CPU_VARIABLE} is `{cpu}`, which is not a processor that LLVM can use here; this one is `{own}`"
        )
    return cpu


class Library:
    """Code with loops and variables wants `optimise`. Straight vector code gains nothing for the time that it takes."""

    def __init__(self, text: str, *, optimise: bool = False, cpu: str | None = None) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        if cpu is None and os.environ.get(_CPU_VARIABLE):
            cpu = _checked(os.environ[_CPU_VARIABLE])
        cpu, features = (cpu, "") if cpu else (llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())
        target = llvm.Target.from_triple(llvm.get_process_triple())
        machine = target.create_target_machine(cpu, features, opt=2, jit=True)
        key = "\n".join([llvmlite.__version__, machine.triple, cpu, features, str(optimise), text])
        path, stored = cache_folder("jit") / hashlib.sha256(key.encode()).hexdigest(), b""
        with suppress(Error):
            stored = read_bytes(path)
        digest, code = stored[:32], stored[32:]
        # Running a damaged file would crash, or worse.
        if hashlib.sha256(code).digest() != digest:
            code = _compile(text, machine, optimise)
            with suppress(Error):
                write_files({path: hashlib.sha256(code).digest() + code})
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()

    def address(self, name: str) -> int:
        return self._engine.get_function_address(name)

    def function(self, name: str, parameters: Sequence[str]) -> Callable[..., int]:
        """It takes whole numbers and arrays by name, and ignores those that are not its own."""
        native = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * len(parameters))(self.address(name))

        def call(_library: Library = self, **arguments: Any) -> int:
            given = (arguments[parameter] for parameter in parameters)
            return native(*(x.ctypes.data if isinstance(x, np.ndarray) else x for x in given))

        return call


def _compile(text: str, machine: Any, optimise: bool) -> bytes:
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    if optimise:
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = tuning.loop_vectorization = False
        builder = llvm.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
    return machine.emit_object(module)
