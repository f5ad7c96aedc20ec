"""Compile stages to machine code for this CPU, through a cache on disk."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import casadi
import llvmlite
import llvmlite.binding as llvm

from calib.base.errors import InputError
from calib.base.storage import source_digest
from calib.solver import code_cache
from calib.solver.emit import emit
from calib.solver.graph import Program

LANE_WIDTHS = (2, 4, 8)
# LLVM's global context serves one thread at a time.
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Target:
    triple: str
    cpu: str
    features: str
    lanes: int

    @property
    def registers(self) -> int:
        on_x86 = self.triple.startswith("x86")
        return 16 if on_x86 and "+avx512f" not in self.features.split(",") else 32

    def machine(self) -> llvm.TargetMachine:
        # `emit` has ordered the code, so a higher level only takes twice as long.
        return llvm.Target.from_triple(self.triple).create_target_machine(
            cpu=self.cpu, features=self.features, opt=1, jit=True
        )


def host_target() -> Target:
    """This CPU at its widest vectors, unless `CALIB_CPU=generic` or `CALIB_LANES` is set."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = "generic", ""
    if os.environ.get("CALIB_CPU") != "generic":
        cpu, features = llvm.get_host_cpu_name(), _host_features()
    present = features.split(",")
    widest = 8 if "+avx512f" in present else 4 if "+avx" in present else 2
    lanes = os.environ.get("CALIB_LANES", str(widest))
    if lanes not in map(str, LANE_WIDTHS):
        raise InputError(f'CALIB_LANES is "{lanes}"; set it to 2, 4 or 8, or unset it')
    return Target(llvm.get_process_triple(), cpu, features, int(lanes))


def _host_features() -> str:
    try:
        return llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # Some ARM systems do not say; the CPU's name then decides.
        return ""


class Library:
    """Compiled stages. `addresses` hold for as long as this object lives."""

    def __init__(
        self,
        target: Target,
        identity: casadi.Function,
        names: tuple[str, ...],
        build: Callable[[], Program],
    ) -> None:
        """`build` is called only if no code is cached for `identity`, which must determine it."""
        generator = llvmlite.__version__, source_digest(Path(__file__).parent)
        parts = (identity.serialize(), names, target, generator)
        key = sha256(repr(parts).encode()).hexdigest()
        with _LOCK:
            stored = code_cache.read(key)
            if stored is None:
                stored = compile_program(build(), target)
                code_cache.write(key, stored)
            self.workspace_rows = int.from_bytes(stored[:8], "little")
            self._code = stored[8:]
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target.machine())
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(self._code))
            self._engine.finalize_object()
            self.addresses = tuple(self._engine.get_function_address(name) for name in names)


def compile_program(program: Program, target: Target) -> bytes:
    """Eight bytes for the rows of the workspace, and then an object file."""
    machine, (text, rows) = target.machine(), emit(program, target.lanes, target.registers)
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = target.triple, str(machine.target_data)
    return rows.to_bytes(8, "little") + machine.emit_object(module)
