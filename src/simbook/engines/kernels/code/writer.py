"""Building the text of an LLVM IR function.

No optimisation passes run on the IR, so it has to be efficient as it is written.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, wraps
from typing import Any, Self, TypeVar

import numpy as np

from simbook.values.boxed import Array

LANES = 16
BLOCK_BYTES = 8 * LANES
FLOATS, WHOLES, BITS = (f"<{LANES} x {each}>" for each in ("double", "i64", "i1"))

Body = TypeVar("Body", bound=Callable[..., Any])


class NoForm(Exception):
    """Raised when a formula cannot be compiled, so that NumPy calculates it instead.

    The optional argument is the reason. `simulate --show-engine` prints it after the word "since".
    """


@dataclass(frozen=True, eq=False)
class Procedure:
    """A finished LLVM function, with the other functions that it calls."""

    name: str
    declaration: str
    definition: str = ""  # empty for an LLVM intrinsic
    needs: tuple["Procedure", ...] = ()
    work: int = 1  # roughly how many instructions one call executes


class Value:
    """A typed LLVM register or constant in the function that is being written."""

    type: str

    def __init__(self, code: "Code", name: str) -> None:
        self.code, self.name = code, name

    def __str__(self) -> str:
        return f"{self.type} {self.name}"

    def like(self, name: str, code: "Code | None" = None) -> Self:
        """Return a copy of this value that refers to the register `name`.

        The copy belongs to the function `code` if that is given.
        """
        other = object.__new__(type(self))
        vars(other).update(vars(self), name=name, code=code or self.code)
        return other


class Word(Value):
    """A scalar 64-bit integer or address in the generated code. As a condition, 0 is false.

    Applying an operator to a `Word` emits the corresponding instruction.
    """

    type = "i64"

    def _with(self, operation: str, other: "Word | int") -> "Word":
        name = other.name if isinstance(other, Word) else other
        return self.like(self.code.emit(f"{operation} {self}, {name}"))

    def _test(self, relation: str, other: "Word | int") -> "Word":
        truth = self._with(f"icmp {relation}", other).name
        return self.like(self.code.emit(f"zext i1 {truth} to i64"))

    def __add__(self, other: "Word | int") -> "Word":
        return self._with("add", other)

    def __mul__(self, other: "Word | int") -> "Word":
        return self._with("mul", other)

    def __and__(self, other: "Word | int") -> "Word":
        return self._with("and", other)

    def __or__(self, other: "Word | int") -> "Word":
        return self._with("or", other)

    def __rshift__(self, places: int) -> "Word":
        return self._with("lshr", places)

    def __lt__(self, other: "Word | int") -> "Word":
        return self._test("slt", other)

    def __le__(self, other: "Word | int") -> "Word":
        return self._test("sle", other)

    def equals(self, other: "Word | int") -> "Word":
        return self._test("eq", other)

    @property
    def pointer(self) -> str:
        return "ptr " + self.code.emit(f"inttoptr {self} to ptr")

    def load(self) -> "Word":
        return self.like(self.code.emit(f"load i64, {self.pointer}"))

    def store(self, value: Value) -> None:
        self.code.do(f"store {value}, {self.pointer}, align 8")


State = Sequence[Any]  # the `Value` objects that a loop or a branch passes on


class Code:
    """A builder for the text of one LLVM function, such as the compiled code of a formula.

    The same code serves every cell that the formula is copied to. The constants and addresses that
    differ between those cells are kept in a separate table, which has one row for each cell. So the
    text of the function contains nothing that came from a workbook.
    """

    def __init__(self, *, is_hot: bool = True) -> None:
        self.is_hot = is_hot  # true if the code runs often enough for inlining to be worthwhile
        self.is_approximate = False  # true if the last digits of a result may differ from NumPy's
        self.row: Word | None = None  # the address of the current cell's row in the table
        self.columns: list[Array] = []  # the columns of the table
        self.buffers: list[
            Array
        ] = []  # arrays that are kept alive because the table points to them
        self.work: Any = 0  # the estimated instructions executed: one number, or one for each cell
        self._needs: dict[str, Procedure] = {}
        self._stack: list[str] = []
        self._lines: list[str] = []
        self._names, self._block = 0, "start"

    def name(self, prefix: str = "%v") -> str:
        self._names += 1
        return f"{prefix}{self._names}"

    def do(self, instruction: str) -> None:
        """Append an instruction that has no result."""
        self._lines.append(instruction)
        self.work = self.work + 1

    def emit(self, instruction: str) -> str:
        """Append an instruction, and return the name of the register that holds its result."""
        name = self.name()
        self.do(f"{name} = {instruction}")
        return name

    def word(self, number: int) -> Word:
        return Word(self, str(number))

    def parameter(self) -> Word:
        return Word(self, self.name())

    def column(self, data: Array) -> Word:
        """Make data available to the compiled formula, and return its address for the current cell.

        The data becomes a new column of the table that has one row for each cell with the formula.
        `data` has 8-byte elements: either one for each cell, or a single one that all cells share.
        """
        assert self.row is not None and data.itemsize == 8
        self.columns.append(data.ravel().view(np.int64))
        return self.row + 8 * (len(self.columns) - 1)

    def own(self, numbers: Array | int) -> Word:
        """Emit a load of an integer that may differ between the copies of the compiled formula.

        `numbers` has one integer for each cell, or a single one for all of them. The result is the
        integer of the cell that is being calculated.
        """
        return self.column(np.array(numbers, np.int64)).load()

    def address_in(self, buffer: Array, offsets: Array | int = 0) -> Word:
        """Emit a load of the address of the element `buffer[offset]`, and return that address.

        `offsets` has one offset for each cell that shares the compiled formula, or one for all of
        them.
        """
        assert buffer.flags.c_contiguous and buffer.itemsize == 8
        self.buffers.append(buffer)
        return self.own(buffer.ctypes.data + 8 * np.asarray(offsets, np.int64))

    def on_stack(self, words: int) -> Word:
        """Reserve some 64-bit words on the stack, and return the address of the first."""
        name = self.name()
        self._stack.append(f"{name} = alloca [{words} x i64], align 16")
        return Word(self, self.emit(f"ptrtoint ptr {name} to i64"))

    def call(self, procedure: Procedure, result_type: str, args: Sequence[Value]) -> str:
        self._needs[procedure.name] = procedure
        self.work = self.work + procedure.work
        return self.emit(f"call {result_type} @{procedure.name}({', '.join(map(str, args))})")

    def _enter(self, block: str) -> None:
        self._lines.append(f"{block}:")
        self._block = block

    def _branch(self, test: Word, yes: str, no: str, *, is_rare: bool = False) -> None:
        truth = self.emit(f"icmp ne {test}, 0")
        self.do(f"br i1 {truth}, label %{yes}, label %{no}" + (", !prof !0" if is_rare else ""))

    def when(
        self, test: Word, then: Callable[[], State], otherwise: State = (), *, is_rare: bool = False
    ) -> list[Any]:
        """Emit a branch that runs the code of `then` only if `test` is not zero.

        The result is the values that `then` returned if the branch is taken, and `otherwise` if it
        is not. No other value that is created inside `then` may be used after the branch.
        """
        before, inside, after = self._block, self.name("b"), self.name("b")
        self._branch(test, inside, after, is_rare=is_rare)
        self._enter(inside)
        work, results = self.work, then()
        self.work = work if is_rare else self.work
        last = self._block
        self.do(f"br label %{after}")
        self._enter(after)
        return [
            new.like(self.emit(f"phi {new.type} [{new.name}, %{last}], [{old.name}, %{before}]"))
            for new, old in zip(results, otherwise, strict=True)
        ]

    def repeat(
        self, state: State, goes_on: Callable[..., Word], step: Callable[..., State]
    ) -> list[Any]:
        """Emit a while loop, and return the state with which it ends.

        `goes_on` receives the state and returns the loop's condition. `step` receives the state and
        returns the next state.
        """
        before, (head, body, after) = self._block, (self.name("b") for _ in range(3))
        self.do(f"br label %{head}")
        self._enter(head)
        place, current = len(self._lines), [value.like(self.name()) for value in state]
        self._branch(goes_on(*current), body, after)
        self._enter(body)
        following = step(*(value.like(value.name) for value in current))
        self._lines[place:place] = [
            f"{now.name} = phi {now.type} [{first.name}, %{before}], [{then.name}, %{self._block}]"
            for now, first, then in zip(current, state, following, strict=True)
        ]
        self.do(f"br label %{head}")
        self._enter(after)
        return [then.like(now.name) for now, then in zip(current, following, strict=True)]

    def loop(
        self, start: Word, stop: Word, stride: int, step: Callable[..., State], state: State = ()
    ) -> list[Any]:
        """Emit a loop that counts from `start` up to `stop`, and return its final state.

        `step` receives the counter followed by the state, and returns the next state.
        """

        def advance(counter: Word, *rest: Value) -> State:
            following = step(counter, *rest)
            return [counter + stride, *following]

        return self.repeat([start, *state], lambda counter, *_: counter < stop, advance)[1:]

    def finished(self, parameters: Sequence[Value], result: Value) -> Procedure:
        """End the function by returning `result`, and return it as a `Procedure`.

        The function's name is a hash of its text, so identical functions are compiled only once.
        """
        lines = ["start:", *self._stack, *self._lines, f"ret {result}"]
        signature = f"({', '.join(map(str, parameters))}) nounwind"
        text = f"{signature} {{\n" + "\n".join(lines) + "\n}"
        name = "f" + hashlib.sha256(text.encode()).hexdigest()[:32]
        head = f"{result.type} @{name}"
        return Procedure(
            name,
            f"declare {head}{signature}",
            f"define {head}{text}",
            tuple(self._needs.values()),
            int(np.max(self.work)),
        )


@cache
def intrinsic(name: str, count: int) -> Procedure:
    """Declare an LLVM intrinsic, such as sqrt, that takes `count` vectors of floats."""
    name = f"llvm.{name}.v{LANES}f64"
    return Procedure(name, f"declare {FLOATS} @{name}({', '.join([FLOATS] * count)})", work=0)


def routine(body: Body) -> Body:
    """Decorate a code-emitting function so that its code becomes a separate LLVM function.

    Each use then emits a call instead of another copy of the code, which shortens compile time.
    """
    known: dict[object, tuple[Procedure, Value]] = {}

    @wraps(body)
    def call(*args: Value) -> Value:
        key = tuple((arg.type, getattr(arg, "is_smooth", None)) for arg in args)
        if key not in known:
            code = Code()
            parameters = [arg.like(code.name(), code) for arg in args]
            result = body(*(value.like(value.name) for value in parameters))
            known[key] = code.finished(parameters, result), result
        (procedure, result), code = known[key], args[0].code
        return result.like(code.call(procedure, result.type, args), code)

    return call  # type: ignore[return-value]


def routine_unless_hot(body: Body) -> Body:
    """Decorate a short code-emitting function so that it is inlined only where it runs very often.

    There, inlining saves more run time than it adds in compile time. Everywhere else, the generated
    code calls one shared copy.
    """
    called = routine(body)
    return wraps(body)(lambda *args: (body if args[0].code.is_hot else called)(*args))  # type: ignore[return-value]
