"""The assignments that Quantinuum adds to OpenQASM 2, such as `c[0] = a[0] & ~b[1];` and `c = a + 1;`."""

from collections.abc import Callable

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.program import Program, clbits
from gidnet_xdsl.frontends.openqasm.tokens import Tokens
from gidnet_xdsl.frontends.openqasm.values import ScalarType, Value
from gidnet_xdsl.limits import MAX_NESTING

_LEVELS = ("|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %", "**")
_PRECEDENCE = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols.split()}
_WORD = ScalarType("uint", 64)


class AssignmentReader:
    """Registers count as unsigned words, and the result is cut to the size of its target."""

    def __init__(self, program: Program, tokens: Tokens, operand: Callable[[], Value]) -> None:
        self.program = program
        self.operators = program.operators
        self.tokens = tokens
        self._operand = operand

    def statement(self) -> None:
        cells = clbits(self._operand()).cells
        self.tokens.expect("=")
        value = self._expression(0, 0)
        self.tokens.expect(";")
        self.program.spend(len(cells))
        bits = self.operators.bits(self.operators.cast(value, ScalarType("uint", len(cells))), len(cells))
        for cell, bit in zip(cells, bits):
            self.program.write(cell, bit)

    def _expression(self, level: int, depth: int) -> Value:
        value = self._term(depth)
        while _PRECEDENCE.get(self.tokens.text, -1) >= level:
            symbol = self.tokens.advance()
            value = self.operators.binary(symbol, value, self._expression(_PRECEDENCE[symbol] + 1, depth + 1))
        return value

    def _term(self, depth: int) -> Value:
        tokens = self.tokens
        if depth > MAX_NESTING:
            raise GidnetError(f"nested more than the limit of {MAX_NESTING} deep", tokens.source.place(tokens.start))
        if tokens.text in ("~", "-"):
            return self.operators.unary(tokens.advance(), self._expression(_PRECEDENCE["**"], depth + 1))
        if tokens.accept("("):
            value = self._expression(0, depth + 1)
            tokens.expect(")")
            return value
        if tokens.kind == "integer":
            return tokens.integer()
        bits = clbits(self._operand())
        return bits if bits.scalar or len(bits.cells) >= 64 else self.operators.cast(bits, _WORD)
