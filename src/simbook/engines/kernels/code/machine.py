"""Compiling LLVM functions to machine code with llvmlite.

No other module imports llvmlite, and this one does so only when a compiler is first needed.
"""

import ctypes
import os
import platform
import threading
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from simbook.engines.kernels.code.writer import Code, Procedure

SWITCH = "SIMBOOK_KERNELS"
LONGEST = 300_000  # the most characters of IR to compile at once, which takes about half a second
_RARELY = '!0 = !{!"branch_weights", i32 1, i32 1000}'
_LOCK = threading.Lock()


class _Unavailable(Exception):
    pass


class _Compiler:
    """A JIT compiler for this processor, which remembers the functions that it has compiled."""

    def __init__(self, is_narrow: bool) -> None:
        import llvmlite.binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        llvm.check_jit_execution()
        self.processor, features = _processor(llvm, is_narrow)
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            cpu=self.processor, features=features, opt=1, jit=True
        )
        self._llvm = llvm
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._addresses: dict[str, int] = {}

    def addresses(self, procedures: list[Procedure]) -> list[int]:
        met: dict[str, Procedure] = {}
        waiting = list(procedures)
        while waiting:
            procedure = waiting.pop()
            met[procedure.name] = procedure
            if procedure.name not in self._addresses:
                waiting += [other for other in procedure.needs if other.name not in met]
        new = {name for name, each in met.items() if each.definition} - self._addresses.keys()
        if new:
            texts = (each.definition if k in new else each.declaration for k, each in met.items())
            module = self._llvm.parse_assembly("\n".join([*texts, _RARELY]))
            module.verify()  # invalid IR raises here, but would abort the process later
            self._engine.add_module(module)
            self._engine.finalize_object()
            self._addresses |= {name: self._engine.get_function_address(name) for name in new}
        return [self._addresses[procedure.name] for procedure in procedures]


def _processor(llvm: Any, is_narrow: bool) -> tuple[str, str]:
    """Return the processor name and the feature list that LLVM should generate code for."""
    family = platform.machine().lower()
    if ctypes.sizeof(ctypes.c_void_p) == 8 and family in ("arm64", "aarch64"):
        return "generic", ""
    if ctypes.sizeof(ctypes.c_void_p) != 8 or family not in ("x86_64", "amd64"):
        raise _Unavailable(f"simbook cannot compile formulas for this type of processor ({family})")
    features = llvm.get_host_cpu_features()
    if not features.get("sse4.2"):
        raise _Unavailable("this processor is too old to run compiled formulas (it lacks SSE4.2)")
    return ("x86-64-v2", "") if is_narrow else (llvm.get_host_cpu_name(), features.flatten())


@cache
def _compiler(setting: str) -> _Compiler | str:
    """Create and test a compiler for a value of SIMBOOK_KERNELS.

    If no compiler can be used, the result is instead a message that says why.
    """
    if setting == "off":
        return f'the environment variable {SWITCH} is set to "off"'
    try:
        compiler, code = _Compiler(setting == "narrow"), Code()
        number = code.parameter()
        (address,) = compiler.addresses([code.finished([number], number + 1)])
        works = _callable(address, 1)(1) == 2
    except ModuleNotFoundError:
        return "llvmlite is not installed"
    except _Unavailable as error:
        return str(error)
    except (ImportError, OSError, RuntimeError, AttributeError) as error:
        return f"llvmlite cannot run on this computer ({str(error).strip().partition(chr(10))[0]})"
    return compiler if works else "llvmlite cannot run on this computer"


def _current() -> _Compiler | str:
    with _LOCK:
        return _compiler(os.environ.get(SWITCH, "").lower())


def why_unavailable() -> str | None:
    """Return the reason why formulas cannot be compiled on this computer, or None if they can."""
    compiler = _current()
    return compiler if isinstance(compiler, str) else None


def multiplies_halves_faster() -> bool:
    """Return whether this processor multiplies 64-bit integers faster as 32-bit halves.

    AMD's Zen 2 and Zen 3 have no SIMD instruction for a 64-bit product, and the replacement that
    LLVM generates is not the fastest one for them.
    """
    compiler = _current()
    return not isinstance(compiler, str) and compiler.processor in ("znver2", "znver3")


def addresses(procedures: Iterable[Procedure]) -> list[int]:
    """Compile the functions that are not compiled yet, and return the address of every function.

    Compiled code is kept until the process ends.
    """
    compiler = _current()
    assert not isinstance(compiler, str)
    found: list[int] = []
    with _LOCK:
        for group in _in_groups(procedures):
            found += compiler.addresses(group)
    return found


def _in_groups(procedures: Iterable[Procedure]) -> Iterator[list[Procedure]]:
    """Split the functions into groups that are each quick to compile.

    Python cannot respond to Ctrl-C while LLVM is compiling a group.
    """
    group, size = list[Procedure](), 0
    for procedure in procedures:
        if (size := size + len(procedure.definition)) > LONGEST and group:
            yield group
            group, size = [], len(procedure.definition)
        group.append(procedure)
    yield group


def _callable(address: int, count: int) -> Callable[..., int]:
    return ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * count)(address)


def callable_of(procedure: Procedure, count: int) -> Callable[..., int]:
    """Compile a function, and return it as a Python callable.

    The function must take `count` 64-bit integers and return one.
    """
    return _callable(addresses([procedure])[0], count)
