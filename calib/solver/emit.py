"""Write a program as LLVM IR on vectors, with one run in each lane.

Each stage becomes `void name(work, source, target)`. All three point to rows of `lanes` doubles.
A stage is a chain of short functions, so that LLVM's time grows only in proportion to the plant.

A step has ten times more values than the CPU has registers, and moving them is most of its cost.
Since the whole order of operations is known, this module decides what stays in registers: it puts
away the value that is needed last (Belady 1966), in the row of `work` that was freed last.
"""

from calib.solver.graph import Program
from calib.solver.vector_code import VectorCode

_PIECE = 700
# Registers left to LLVM, for constants and for what exp and log hold meanwhile.
_SPARE = 6
_POINTERS = "ptr noalias %work, ptr noalias %source, ptr noalias %target"


def emit(program: Program, lanes: int, registers: int) -> tuple[str, int]:
    """The module's text, and the number of rows that `work` needs."""
    text = VectorCode(lanes).declarations()

    def define(head: str, lines: list[str]) -> None:
        attributes = f'nounwind "min-legal-vector-width"="{64 * lanes}"'
        text.extend([f"define {head}({_POINTERS}) {attributes} {{", *lines, "ret void}"])

    writer = _Writer(program, lanes, registers)
    for stage, name in enumerate(program.stages):
        pieces = writer.pieces(stage)
        for i, lines in enumerate(pieces):
            define(f"internal void @{name}.{i}", lines)
        define(f"void @{name}", [f"call void @{name}.{i}({_POINTERS})" for i in range(len(pieces))])
    return "\n".join(text), writer.height


class _Writer:
    def __init__(self, program: Program, lanes: int, registers: int) -> None:
        self._nodes, self._outputs = program.nodes, program.outputs
        self._orders = program.orders
        self._lanes, self._registers = lanes, registers - _SPARE
        # When each node is still to be read, as (stage, position), the soonest last.
        self._reads: dict[int, list[tuple[int, int]]] = {}
        for stage, order in reversed(list(enumerate(self._orders))):
            for index in self._outputs[stage]:
                if self._nodes[index].stage < stage:
                    self._reads.setdefault(index, []).append((stage, len(order)))
            for position, index in reversed(list(enumerate(order))):
                for argument in self._nodes[index].arguments:
                    self._reads.setdefault(argument, []).append((stage, position))
        self._stage, self._code = 0, VectorCode(lanes)
        self._held: dict[int, str] = {}
        self._rows: dict[int, int] = {}
        self._free: list[int] = []
        self.height = 0

    def pieces(self, stage: int) -> list[list[str]]:
        self._stage, order, pieces = stage, self._orders[stage], []
        targets: dict[int, list[int]] = {}
        for row, index in enumerate(self._outputs[stage]):
            targets.setdefault(index, []).append(row)
        for start in range(0, len(order) + 1, _PIECE):
            self._code = VectorCode(self._lanes)
            pieces.append(self._code.lines)
            for index in order[start : start + _PIECE]:
                self._compute(index, targets.pop(index, []))
            self._release(0)
        for index, rows in targets.items():
            for row in rows:
                self._code.store("%target", row, self._read(index))
        self._held.clear()
        return pieces

    def _compute(self, index: int, targets: list[int]) -> None:
        node, reads = self._nodes[index], self._reads.setdefault(index, [])
        if node.arguments:
            value = self._code.apply(node.operation, *map(self._read, node.arguments))
            for argument in node.arguments:
                self._reads[argument].pop()
                self._forget_if_done(argument)
            self._held[index] = value
        for row in targets:
            self._code.store("%target", row, self._read(index))
        if reads and reads[0][0] > self._stage and node.operation != "constant":
            # For a later stage, in a row that nothing else will ever use.
            self._rows[index], self.height = self.height, self.height + 1
            self._code.store("%work", self._rows[index], self._read(index))
        self._forget_if_done(index)
        self._release(self._registers)

    def _read(self, index: int) -> str:
        node = self._nodes[index]
        if node.operation == "constant":
            return self._code.constant(node.value)
        if index not in self._held:
            in_source = node.operation == "input" and node.stage == self._stage
            place = ("%source", int(node.value)) if in_source else ("%work", self._rows[index])
            self._held[index] = self._code.load(*place)
        return self._held[index]

    def _forget_if_done(self, index: int) -> None:
        if not self._reads[index]:
            self._held.pop(index, None)
            if self._nodes[index].stage == self._stage and index in self._rows:
                self._free.append(self._rows.pop(index))

    def _release(self, keep: int) -> None:
        """Leave at most `keep` values in registers."""
        while len(self._held) > keep:
            index = max(self._held, key=lambda i: self._reads[i][-1])
            value = self._held.pop(index)
            if index not in self._rows and self._nodes[index].arguments:
                if not self._free:
                    self._free, self.height = [self.height], self.height + 1
                self._rows[index] = self._free.pop()
                self._code.store("%work", self._rows[index], value)
