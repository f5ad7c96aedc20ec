"""LLVM instructions on vectors of doubles, with an exp and a log that need no library."""

import math
import struct

_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul"}
_PREDICATES = {"if_lt": "olt", "if_le": "ole", "if_eq": "oeq"}
# ln 2 in two parts, of which the first multiplies an exponent without rounding.
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
# Adding this rounds a double to a whole number, which then stands in its lowest bits.
_ROUNDER = 1.5 * 2.0**52


class VectorCode:
    """The instructions of one function. Each method returns the name of its result."""

    def __init__(self, lanes: int) -> None:
        self.lines: list[str] = []
        self._lanes = lanes
        self._real, self._whole, self._mask = (f"<{lanes} x {t}>" for t in ("double", "i64", "i1"))

    def _line(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def constant(self, value: float) -> str:
        return f"splat (double 0x{struct.pack('>d', value).hex()})"

    def _address(self, base: str, row: int) -> str:
        return self._line(f"getelementptr inbounds double, ptr {base}, i64 {row * self._lanes}")

    def load(self, base: str, row: int) -> str:
        return self._line(f"load {self._real}, ptr {self._address(base, row)}, align 8")

    def store(self, base: str, row: int, value: str) -> None:
        address = self._address(base, row)
        self.lines.append(f"store {self._real} {value}, ptr {address}, align 8")

    def apply(self, operation: str, *arguments: str) -> str:
        real, first = self._real, arguments[0]
        if operation in _ARITHMETIC:
            return self._line(f"{_ARITHMETIC[operation]} {real} {first}, {arguments[1]}")
        if operation in _PREDICATES:
            mask = self._line(f"fcmp {_PREDICATES[operation]} {real} {first}, {arguments[1]}")
            yes, no = arguments[2:]
            return self._line(f"select {self._mask} {mask}, {real} {yes}, {real} {no}")
        match operation:
            case "neg":
                return self._line(f"fneg {real} {first}")
            case "plus":
                return self._multiply_add(arguments[1], arguments[2], first)
            case "minus":
                return self._multiply_add(self.apply("neg", arguments[1]), arguments[2], first)
            case "less":
                return self._multiply_add(arguments[1], arguments[2], self.apply("neg", first))
            case "inv":
                return self._line(f"fdiv {real} {self.constant(1.0)}, {first}")
            case "min":
                return self.apply("if_lt", *arguments, *arguments)
            case "max":
                return self.apply("if_lt", *reversed(arguments), *arguments)
            case "sqrt" | "abs":
                return self._intrinsic("fabs" if operation == "abs" else operation, first)
        return {"exp": self._exp, "log": self._log}[operation](first)

    def _multiply_add(self, a: str, b: str, c: str) -> str:
        return self._intrinsic("fmuladd", a, b, c)

    def _intrinsic(self, name: str, *arguments: str) -> str:
        listed = ", ".join(f"{self._real} {argument}" for argument in arguments)
        return self._line(f"call {self._real} @llvm.{name}.v{self._lanes}f64({listed})")

    def declarations(self) -> list[str]:
        name = f"declare {self._real} @llvm.{{}}.v{self._lanes}f64({{}})"
        counts = {"sqrt": 1, "fabs": 1, "fmuladd": 3}
        return [name.format(f, ", ".join([self._real] * count)) for f, count in counts.items()]

    def _polynomial(self, x: str, coefficients: list[float]) -> str:
        total = self.constant(coefficients[-1])
        for coefficient in reversed(coefficients[:-1]):
            total = self._multiply_add(total, x, self.constant(coefficient))
        return total

    def _bits(self, value: str, *steps: tuple[str, int]) -> str:
        """Apply integer operations to the bits of a double."""
        bits = self._line(f"bitcast {self._real} {value} to {self._whole}")
        for operation, operand in steps:
            bits = self._line(f"{operation} {self._whole} {bits}, splat (i64 {operand})")
        return self._line(f"bitcast {self._whole} {bits} to {self._real}")

    def _exp(self, x: str) -> str:
        """2^k · exp(r) with |r| <= ln 2 / 2, since the library's exp takes one lane at a time."""
        number, apply = self.constant, self.apply
        # This order of arguments lets NaN through.
        x = apply("min", number(709.0), apply("max", number(-708.0), x))
        shifted = self._multiply_add(x, number(1 / math.log(2)), number(_ROUNDER))
        k = apply("sub", shifted, number(_ROUNDER))
        r = self._multiply_add(k, number(-_LN2_LOW), self._multiply_add(k, number(-_LN2_HIGH), x))
        series = self._polynomial(r, [1 / math.factorial(n) for n in range(13)])
        return apply("mul", series, self._bits(shifted, ("add", 1023), ("shl", 52)))

    def _log(self, x: str) -> str:
        """k · ln 2 + 2 artanh((m − 1)/(m + 1)), for x = 2^k · m with m near one."""
        number, apply = self.constant, self.apply
        scaled = apply("mul", x, number(math.sqrt(2)))
        biased = self._bits(scaled, ("lshr", 52), ("or", 0x433 << 52))
        k = apply("sub", biased, number(2.0**52 + 1023))
        power = self._bits(scaled, ("and", 0x7FF << 52))
        s = apply("mul", apply("sub", x, power), apply("inv", apply("add", x, power)))
        series = self._polynomial(apply("mul", s, s), [2 / n for n in range(1, 23, 2)])
        value = self._multiply_add(k, number(math.log(2)), apply("mul", s, series))
        otherwise = apply("if_eq", x, number(0.0), number(-math.inf), number(math.nan))
        return apply("if_lt", number(0.0), x, value, otherwise)
