"""LLVM text to machine code for this processor, kept in a cache on disk."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from ...errors import Error
from ...files import cache_folder, read_bytes, write_files


def load(text: str) -> Any:
    """An execution engine that holds the module's functions."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    if chosen := os.environ.get("TL2HW_JIT_CPU"):
        cpu, features = chosen, ""
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(cpu, features, opt=2, jit=True)
    key = hashlib.sha256("\n".join([llvmlite.__version__, machine.triple, cpu, features, text]).encode()).hexdigest()
    path, stored = cache_folder("jit") / key, b""
    with suppress(Error):
        stored = read_bytes(path)
    digest, code = stored[:32], stored[32:]
    # Running a damaged file would crash, or worse.
    if hashlib.sha256(code).digest() != digest:
        module = llvm.parse_assembly(text)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        code = machine.emit_object(module)
        with suppress(Error):
            write_files({path: hashlib.sha256(code).digest() + code})
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine
