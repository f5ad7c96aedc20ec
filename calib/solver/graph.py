"""Straight-line arithmetic in stages, so that nothing is computed more often than it changes.

Each stage brings new inputs, and an operation belongs to the latest stage that it depends on.
Temperature corrections, for one, thus leave the time step when the temperature is constant.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import casadi

_DIRECT = {
    casadi.OP_ADD: "add",
    casadi.OP_SUB: "sub",
    casadi.OP_MUL: "mul",
    casadi.OP_NEG: "neg",
    casadi.OP_INV: "inv",
    casadi.OP_EXP: "exp",
    casadi.OP_LOG: "log",
    casadi.OP_SQRT: "sqrt",
    casadi.OP_FABS: "abs",
    casadi.OP_FMIN: "min",
    casadi.OP_FMAX: "max",
}
_COMPARISONS = {casadi.OP_LT: "if_lt", casadi.OP_LE: "if_le", casadi.OP_EQ: "if_eq"}
# c + a·b, a·b − c and c − a·b, of the arguments (c, a, b), by the side of the product.
_FUSED = {"add": ("plus", "plus"), "sub": ("less", "minus")}
_COMMUTATIVE = ("add", "mul")


class Node(NamedTuple):
    """`if_lt(a, b, x, y)` is x where a < b, else y. `value` is a constant, or an input's index."""

    operation: str
    arguments: tuple[int, ...]
    stage: int
    value: float = 0.0


class Program(NamedTuple):
    """`orders` and `outputs` list nodes for each stage."""

    stages: list[str]
    nodes: list[Node]
    orders: list[list[int]]
    outputs: list[list[int]]


@dataclass(frozen=True)
class Value:
    """A node that takes part in Python arithmetic. It is computed in the order written."""

    graph: "Graph"
    index: int

    def __add__(self, other: "Value | float") -> "Value":
        return self.graph.write(casadi.OP_ADD, self, other)

    def __sub__(self, other: "Value | float") -> "Value":
        return self.graph.write(casadi.OP_SUB, self, other)

    def __mul__(self, other: "Value | float") -> "Value":
        return self.graph.write(casadi.OP_MUL, self, other)

    def __neg__(self) -> "Value":
        return self.graph.write(casadi.OP_NEG, self)

    def __abs__(self) -> "Value":
        return self.graph.write(casadi.OP_FABS, self)

    def __lt__(self, other: "Value | float") -> "Value":
        """One or zero."""
        return self.graph.write(casadi.OP_LT, self, other)

    def __truediv__(self, other: "Value | float") -> "Value":
        return self.graph.write(casadi.OP_DIV, self, other)

    def __rtruediv__(self, other: float) -> "Value":
        return self.graph.write(casadi.OP_DIV, other, self)

    __radd__, __rmul__ = __add__, __mul__


class Graph:
    """The operations of all stages, each one once."""

    def __init__(self) -> None:
        self.stages: list[str] = []
        self.nodes: list[Node] = []
        self.outputs: list[list[int]] = []
        self._known: dict[Node, int] = {}
        self._written: list[int] = []
        self._zero, self._one = self._constant(0.0), self._constant(1.0)

    def stage(self, name: str, *sizes: int) -> list[list[Value]]:
        """Begin a stage, and return its inputs in blocks of these sizes."""
        self.stages.append(name)
        self.outputs.append([])
        rows = iter(range(sum(sizes)))
        nodes = (
            [Node("input", (), len(self.stages) - 1, next(rows)) for _ in range(n)] for n in sizes
        )
        return [[Value(self, self._add(node)) for node in block] for block in nodes]

    def output(self, values: Iterable[Value]) -> None:
        self.outputs[-1] += [value.index for value in values]

    def write(self, code: int, *arguments: Value | float) -> Value:
        indices = (a.index if isinstance(a, Value) else self._constant(float(a)) for a in arguments)
        self._written.append(self._lower(code, *indices))
        return Value(self, self._written[-1])

    def inline(self, function: casadi.Function, *arguments: Sequence[Value]) -> list[list[Value]]:
        """The nonzeros of each result of `function`. Each is computed when it is first needed."""
        results = [[Value(self, 0)] * function.nnz_out(i) for i in range(function.n_out())]
        registers: dict[int, int] = {}
        for index in range(function.n_instructions()):
            code = function.instruction_id(index)
            reads, writes = function.instruction_input(index), function.instruction_output(index)
            if code == casadi.OP_OUTPUT:
                results[writes[0]][writes[1]] = Value(self, registers[reads[0]])
            elif code == casadi.OP_INPUT:
                registers[writes[0]] = arguments[reads[0]][reads[1]].index
            elif code == casadi.OP_CONST:
                registers[writes[0]] = self._constant(function.instruction_constant(index))
            else:
                registers[writes[0]] = self._lower(code, *(registers[read] for read in reads))
        return results

    def program(self) -> "Program":
        """The nodes that some output needs, in the order of their computation."""
        results = [index for outputs in self.outputs for index in outputs]
        nodes = _fused(self.nodes, results)
        needed = set(_after_their_arguments(nodes, results))
        order = _after_their_arguments(nodes, [i for i in self._written if i in needed] + results)
        orders = [[i for i in order if nodes[i].stage == s] for s in range(len(self.stages))]
        return Program(self.stages, nodes, orders, self.outputs)

    def _add(self, node: Node) -> int:
        if node not in self._known:
            self._known[node] = len(self.nodes)
            self.nodes.append(node)
        return self._known[node]

    def _constant(self, value: float) -> int:
        return self._add(Node("constant", (), 0, value))

    def _apply(self, operation: str, *arguments: int) -> int:
        for neutral, unchanged in ((self._one, "mul"), (self._zero, "add")):
            if operation == unchanged and neutral in arguments:
                return arguments[arguments[0] == neutral]
        if operation == "mul" and self._zero in arguments:
            return self._zero
        if operation == "inv" and arguments == (self._one,):
            return self._one
        if operation == "mul":
            # A product with a condition is a choice, which vector units make for nothing.
            for condition, other in (arguments, arguments[::-1]):
                if self.nodes[condition].arguments[2:] == (self._one, self._zero):
                    return self._choose(condition, other, self._zero)
        if operation in _COMMUTATIVE:
            arguments = tuple(sorted(arguments))
        stage = max(self.nodes[argument].stage for argument in arguments)
        return self._add(Node(operation, arguments, stage))

    def _choose(self, condition: int, yes: int, no: int) -> int:
        node = self.nodes[condition]
        if node.operation.startswith("if_"):
            if node.arguments[2:] == (self._one, self._zero):
                return self._apply(node.operation, *node.arguments[:2], yes, no)
            if node.arguments[2:] == (self._zero, self._one):
                return self._apply(node.operation, *node.arguments[:2], no, yes)
        return self._apply("if_eq", condition, self._zero, no, yes)

    def _lower(self, code: int, a: int, b: int = -1) -> int:
        """One CasADi operation in terms of the few that are emitted."""
        apply, zero, one = self._apply, self._zero, self._one
        if code in _DIRECT:
            return apply(_DIRECT[code], *((a,) if b < 0 else (a, b)))
        if code in _COMPARISONS:
            return apply(_COMPARISONS[code], a, b, one, zero)
        match code:
            case casadi.OP_DIV:
                # Division is slow, and most divisors recur or belong to an earlier stage.
                return apply("mul", a, apply("inv", b))
            case casadi.OP_SQ:
                return apply("mul", a, a)
            case casadi.OP_TWICE:
                return apply("add", a, a)
            case casadi.OP_POW | casadi.OP_CONSTPOW:
                return apply("exp", apply("mul", b, apply("log", a)))
            case casadi.OP_IF_ELSE_ZERO:
                return self._choose(a, b, zero)
            case casadi.OP_NOT:
                return self._choose(a, zero, one)
            case casadi.OP_AND:
                return self._choose(a, self._choose(b, one, zero), zero)
            case casadi.OP_OR:
                return self._choose(a, one, self._choose(b, one, zero))
        raise NotImplementedError(f"CasADi operation {code} has no vector form")


def _after_their_arguments(nodes: list[Node], roots: list[int]) -> list[int]:
    done: dict[int, None] = {}
    stack = roots[::-1]
    while stack:
        waiting = [i for i in nodes[stack[-1]].arguments if i not in done]
        if waiting:
            stack.append(waiting[0])
        else:
            done[stack.pop()] = None
    return list(done)


def _fused(nodes: list[Node], results: list[int]) -> list[Node]:
    """Fold each product that is read once into the sum that reads it.

    Deciding this here, and not in LLVM, makes every vector width round in the same way.
    """
    needed = _after_their_arguments(nodes, results)
    reads = Counter([*results, *(argument for i in needed for argument in nodes[i].arguments)])
    fused = list(nodes)
    for index in needed:
        node = nodes[index]
        for side in (1, 0) if node.operation in _FUSED else ():
            term, other = node.arguments[side], node.arguments[1 - side]
            if (
                nodes[term].operation == "mul"
                and nodes[term].stage == node.stage
                and reads[term] == 1
            ):
                operation = _FUSED[node.operation][side]
                fused[index] = Node(operation, (other, *nodes[term].arguments), node.stage)
                break
    return fused
