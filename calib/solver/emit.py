"""Write a staged graph as LLVM IR on vectors, with one run in each lane.

Each stage becomes `void name(work, source, target)`. All three point to rows of `lanes` doubles.
A stage is a chain of short functions that hand values on through rows of `work`. LLVM's time then
grows only in proportion to the plant, and a row is reused while it is still in the CPU's cache.
"""

import os
from calib.solver.graph import Graph
from calib.solver.vector_code import VectorCode

_PIECE = int(os.environ.get("PIECE", 200))
_POINTERS = ("ptr noalias %work", "ptr noalias %source", "ptr noalias %target")


def emit(graph: Graph, lanes: int) -> tuple[str, int]:
    """The module's text, and the number of rows that `work` needs."""
    return _Module(graph, lanes).write()


class _Module:
    def __init__(self, graph: Graph, lanes: int) -> None:
        self._graph, self._lanes = graph, lanes
        self._orders = [
            [i for i in order if graph.nodes[i].operation != "constant"] for order in graph.schedule()
        ]
        # Where each node is last read: in which stage, and at which position.
        self._last: dict[int, tuple[int, int]] = {}
        for stage, order in enumerate(self._orders):
            self._last |= dict.fromkeys(graph.outputs[stage], (stage, -1))
            for position, index in enumerate(order):
                self._last |= dict.fromkeys(graph.nodes[index].arguments, (stage, position))
        self._rows: dict[int, int] = {}
        self._free: list[int] = []
        self._height = 0

    def write(self) -> tuple[str, int]:
        vector = f"<{self._lanes} x double>"
        text = [f"declare {vector} @llvm.{f}.v{self._lanes}f64({vector})" for f in ("sqrt", "fabs")]
        for stage, name in enumerate(self._graph.stages):
            pieces = self._pieces(stage)
            calls = [f"call void @{name}.{i}({', '.join(_POINTERS)})" for i in range(len(pieces))]
            text += [self._function(f"internal void @{name}.{i}", lines) for i, lines in enumerate(pieces)]
            text.append(self._function(f"void @{name}", calls))
        return "\n".join(text), self._height

    def _function(self, head: str, lines: list[str]) -> str:
        attributes = f'nounwind "min-legal-vector-width"="{64 * self._lanes}"'
        return "\n".join([f"define {head}({', '.join(_POINTERS)}) {attributes} {{", *lines, "ret void}"])

    def _pieces(self, stage: int) -> list[list[str]]:
        nodes, order = self._graph.nodes, self._orders[stage]
        targets: dict[int, list[int]] = {}
        for row, index in enumerate(self._graph.outputs[stage]):
            targets.setdefault(index, []).append(row)
        pieces = []
        for start in range(0, len(order) + 1, _PIECE):
            code, values = VectorCode(self._lanes), {}
            for position, index in enumerate(order[start : start + _PIECE], start):
                node = nodes[index]
                if node.arguments:
                    arguments = [self._read(code, stage, values, i) for i in node.arguments]
                    values[index] = code.apply(node.operation, *arguments)
                for i in dict.fromkeys(node.arguments):
                    if self._last[i] == (stage, position) and nodes[i].stage == stage and i in self._rows:
                        self._free.append(self._rows.pop(i))
                outlives = (stage, start + _PIECE) if node.arguments else (stage + 1, -1)
                if self._last[index] >= outlives:
                    code.store("%work", self._claim(index, stage), self._read(code, stage, values, index))
                for row in targets.pop(index, ()):
                    code.store("%target", row, self._read(code, stage, values, index))
            pieces.append(code.lines)
        # What is left are outputs that this stage does not compute.
        for index, rows in targets.items():
            for row in rows:
                code.store("%target", row, self._read(code, stage, {}, index))
        return pieces

    def _claim(self, index: int, stage: int) -> int:
        """A row for a node's value: the one freed last, unless a later stage will read it."""
        if self._free and self._last[index][0] == stage:
            self._rows[index] = self._free.pop()
        else:
            self._rows[index], self._height = self._height, self._height + 1
        return self._rows[index]

    def _read(self, code: VectorCode, stage: int, values: dict[int, str], index: int) -> str:
        node = self._graph.nodes[index]
        if index in values:
            return values[index]
        if node.operation == "constant":
            return code.constant(node.value)
        if node.operation == "input" and node.stage == stage:
            return code.load("%source", int(node.value))
        return code.load("%work", self._rows[index])
