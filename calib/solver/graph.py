"""Split CasADi expressions into stages, so that nothing is computed more often than it changes.

Each stage brings new inputs. An operation belongs to the latest stage that it depends on, and its
value is kept in a workspace if a later stage reads it. Temperature corrections thus leave the
right-hand side, and the factorisation leaves the linear solve, without being asked to.
"""

from collections.abc import Mapping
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
_COMMUTATIVE = ("add", "mul")


@dataclass(frozen=True)
class Stage:
    inputs: casadi.SX
    outputs: casadi.SX


class Node(NamedTuple):
    """`if_lt(a, b, x, y)` is x where a < b, else y. `value` is a constant, or an input's index."""

    operation: str
    arguments: tuple[int, ...]
    stage: int
    value: float = 0.0


class Graph:
    """The operations of all stages, each one once, and after those that it reads."""

    def __init__(self, stages: Mapping[str, Stage]) -> None:
        self.names = list(stages)
        self.nodes: list[Node] = []
        self.outputs: list[dict[int, int]] = [{} for _ in stages]
        self._known: dict[Node, int] = {}
        self._zero, self._one = self._constant(0.0), self._constant(1.0)
        self._trace(
            casadi.Function(
                "stages",
                [stage.inputs for stage in stages.values()],
                [casadi.densify(stage.outputs) for stage in stages.values()],
            )
        )
        self.live, self.slots = self._find_uses()

    def _trace(self, function: casadi.Function) -> None:
        registers: dict[int, int] = {}
        for index in range(function.n_instructions()):
            code = function.instruction_id(index)
            reads, writes = function.instruction_input(index), function.instruction_output(index)
            if code == casadi.OP_OUTPUT:
                self.outputs[writes[0]][writes[1]] = registers[reads[0]]
            elif code == casadi.OP_INPUT:
                registers[writes[0]] = self._add(Node("input", (), reads[0], reads[1]))
            elif code == casadi.OP_CONST:
                registers[writes[0]] = self._constant(function.instruction_constant(index))
            else:
                registers[writes[0]] = self._lower(code, *(registers[read] for read in reads))

    def _add(self, node: Node) -> int:
        if node not in self._known:
            self._known[node] = len(self.nodes)
            self.nodes.append(node)
        return self._known[node]

    def _constant(self, value: float) -> int:
        return self._add(Node("constant", (), 0, value))

    def _apply(self, operation: str, *arguments: int) -> int:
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

    def _find_uses(self) -> tuple[set[int], dict[int, int]]:
        """The nodes that an output needs, and a workspace slot for each that outlives its stage."""
        live: set[int] = set()
        kept: set[int] = set()

        def use(index: int, stage: int) -> None:
            live.add(index)
            if self.nodes[index].stage < stage and self.nodes[index].operation != "constant":
                kept.add(index)

        for stage, outputs in enumerate(self.outputs):
            for index in outputs.values():
                use(index, stage)
        for index in reversed(range(len(self.nodes))):
            if index in live:
                for argument in self.nodes[index].arguments:
                    use(argument, self.nodes[index].stage)
        return live, {index: slot for slot, index in enumerate(sorted(kept))}
