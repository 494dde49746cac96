"""LLVM's disassembly as functions, blocks and instructions.

LLVM has verified the module and printed one instruction a line, so nothing is checked here. The text is read because
pyqir's objects show neither constant expressions nor the types of `getelementptr`.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from gidnet_xdsl.errors import GidnetError

_NAME = r'(?:"[^"]*"|[-\w$.]+)'
_TOKEN = re.compile(rf'[%@]{_NAME}|c?"[^"]*"|[-+\w$.#!]+|\S')
_TYPE = re.compile(r"i\d+|ptr|double|void|label|float|half|bfloat|\w*fp\d\w*|metadata|token|target|[\[{<]|%.*")
_SUPPORTED_TYPE = re.compile(r"i([1-9]|[1-5]\d|6[0-4])|ptr|double|void|label")
_CONSTANTS = ("true", "false", "null", "undef", "poison", "zeroinitializer", "inttoptr", "getelementptr")
_OTHER_CONSTANTS = (
    "add|sub|mul|shl|xor|trunc|ptrto.*|bitcast|addrspacecast|blockaddress|ptrauth|(extract|insert)element"
)
_VALUE = re.compile(rf'[-+\d%@\[].*|c".*|{"|".join(_CONSTANTS)}|{_OTHER_CONSTANTS}')
_TRAILER = re.compile(r"(?:, align \d+|, ![\w.]+ !\d+)+$")
_FUNCTION = re.compile(rf"^define (.*?)(@{_NAME})(\(.*) \{{\n((?s:.*?))\n\}}$", re.MULTILINE)
_GLOBAL = re.compile(rf"^(@{_NAME}) = [^\"\n]*?\b(?:constant|global) (.*)", re.MULTILINE)
_LABEL = re.compile(rf"({_NAME}):")
_CASES = re.compile(r"\n(?=    i|  \])")

INTEGER_OPS = frozenset(
    ("add", "sub", "mul", "udiv", "sdiv", "urem", "srem", "shl", "lshr", "ashr", "and", "or", "xor")
)
FLOAT_OPS = frozenset(("fadd", "fsub", "fmul", "fdiv", "frem", "fneg"))
CASTS = frozenset(("zext", "sext", "trunc", "sitofp", "uitofp", "fptosi", "fptoui", "inttoptr", "ptrtoint", "bitcast"))


class Array(NamedTuple):
    size: int
    element: Type


Type = str | Array


class Local(str):
    """The name of an SSA value or a block, with its `%`."""


class Global(str):
    """The name of a global variable or a function, with its `@`."""


class Operand(NamedTuple):
    type: Type
    value: Any
    """A name, a number, an `Instruction` for a constant expression, or an array as `bytes` or a tuple of operands.

    Integers are signed, so `true` is -1. `null`, `undef` and `zeroinitializer` are None.
    """


class Instruction(NamedTuple):
    opcode: str
    result: Local | None = None
    type: Type = "void"
    """What it gives; for `alloca` and `getelementptr`, what it points to."""
    operands: tuple[Operand, ...] = ()
    detail: str = ""
    """A predicate, a callee, or for the opcode `unsupported` the name of what is not."""


@dataclass(eq=False)
class Block:
    name: Local
    start: int
    """How many instructions of the function precede it."""
    instructions: list[Instruction] = field(default_factory=list)

    @property
    def successors(self) -> list[Local]:
        return [each.value for each in self.instructions[-1].operands if each.type == "label"]


@dataclass(eq=False)
class Function:
    name: str
    header: Instruction
    """Its signature, as a call whose operands are the parameters."""
    attributes: dict[str, str]
    blocks: dict[Local, Block]


class Module(NamedTuple):
    functions: dict[str, Function]
    globals: dict[str, Instruction]
    """For each global variable, an instruction whose operand is its initial value."""
    version: int | None


def unquoted(name: str) -> bytes:
    """A name or string without its sigil, quotes and escapes."""
    text = name[1:].removeprefix('"').removesuffix('"').encode()
    return re.sub(rb"\\(\\|\w\w)", lambda escape: b"\\" if escape[1] == b"\\" else bytes([int(escape[1], 16)]), text)


def parse(text: str) -> Module:
    groups = {
        number: dict(re.findall(r'"([^"]*)"(?:="([^"]*)")?', listed))
        for number, listed in re.findall(r"^attributes (#\d+) = (.*)", text, re.MULTILINE)
    }
    functions: dict[str, Function] = {}
    for returns, name, rest, body in _FUNCTION.findall(text):
        attributes = next((groups[token] for token in _TOKEN.findall(rest) if token in groups), {})
        header = _instruction(f"call {returns}{name}{rest}")
        # An entry block without a name takes the number after those of the parameters.
        entry = Local(f"%{sum(each.value[1:].isdigit() for each in header.operands)}")
        functions[name] = Function(name, header, attributes, {block.name: block for block in _blocks(body, entry)})
    variables = {name: _instruction(f"global {rest}") for name, rest in _GLOBAL.findall(text)}
    version = re.search(r'^!\d+ = !\{i32 \d, !"qir_major_version", i\d+ (-?\d{1,20})\}', text, re.MULTILINE)
    return Module(functions, variables, int(version[1]) if version else None)


def _blocks(body: str, entry: Local) -> Iterator[Block]:
    instruction = cache(_instruction)  # Most lines of a large circuit occur many times.
    block = Block(entry, 0)
    for line in _CASES.sub(" ", body).split("\n"):
        if label := _LABEL.match(line):
            if block.instructions:
                yield block
            block = Block(Local(f"%{label[1]}"), block.start + len(block.instructions))
        elif line.startswith("  ") and not line.startswith("   "):  # Debug records are indented further.
            block.instructions.append(instruction(line))
    yield block


def _instruction(line: str) -> Instruction:
    parser = _Parser(_TRAILER.sub("", line))
    result = None
    if parser.peek().startswith("%"):
        result, _ = Local(parser.take()), parser.take()
    try:
        return parser.instruction(result)
    except GidnetError as error:
        return Instruction("unsupported", result, detail=error.message)


class _Parser:
    def __init__(self, line: str) -> None:
        self._tokens = _TOKEN.findall(line)[::-1]

    def peek(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def take(self) -> str:
        if not self._tokens:
            raise GidnetError("a value of this form")
        return self._tokens.pop()

    def _accept(self, token: str) -> bool:
        return self.peek() == token and bool(self.take())

    def instruction(self, result: Local | None) -> Instruction:
        opcode = self.take()
        if opcode in ("tail", "musttail", "notail"):
            opcode = self.take()
        if opcode == "call":
            return self._call(result)
        if opcode in INTEGER_OPS or opcode in FLOAT_OPS or opcode in ("icmp", "fcmp"):
            flags = self._skip_to(_TYPE)
            operands = [self._operand()]
            if self._accept(","):
                operands.append(self._value(operands[0].type))
            return Instruction(opcode, result, operands[0].type, tuple(operands), "".join(flags[-1:]))
        if opcode in CASTS:
            operand = self._operand()
            return Instruction(opcode, result, self._type(), (operand,))
        if opcode in ("alloca", "load", "getelementptr"):
            return Instruction(opcode, result, self._type(), self._operands() if self._accept(",") else ())
        if opcode in ("br", "ret", "store", "select", "freeze"):
            return Instruction(opcode, result, operands=self._operands())
        if opcode == "global":
            return Instruction(opcode, operands=(self._operand(),))
        if opcode == "switch":
            operands = self._operands()
            self.take()
            while self.peek() != "]":
                operands += self._operands()
            return Instruction(opcode, operands=operands)
        if opcode == "phi":
            type, incoming = self._type(), list[Operand]()
            while self._accept("["):
                incoming += self._value(type), self._value("label")
                self.take()
                self._accept(",")
            return Instruction(opcode, result, type, tuple(incoming))
        raise GidnetError(f"the instruction '{opcode}'")

    def _call(self, result: Local | None) -> Instruction:
        callee = next((token for token in reversed(self._tokens) if token[0] in "@%"), "%")
        if callee[0] == "%":
            raise GidnetError("a call through a pointer, or with a structure")
        try:
            type = self._type()
            self._skip_to(re.compile("@.*"))
            del self._tokens[-2:]
            return Instruction("call", result, type, () if self.peek() == ")" else self._operands(), callee)
        except GidnetError as error:
            raise GidnetError(f"a call of '{callee[1:]}' with {error.message}") from None

    def _skip_to(self, wanted: re.Pattern[str]) -> list[str]:
        """Pass over flags and attributes, such as `nsw`, `align 8` and `range(i64 0, 3)`."""
        skipped: list[str] = []
        while not wanted.fullmatch(self.peek()):
            skipped.append(self.take())
            if skipped[-1] == "align":
                self.take()
            elif skipped[-1] in ("{", "<"):
                raise GidnetError("a structure or vector")
            elif skipped[-1] == "(":
                self._skip_to(re.compile(r"\)"))
                self.take()
        return skipped

    def _type(self) -> Type:
        self._skip_to(_TYPE)
        token = self.take()
        if token == "[":
            array = Array(int(self.take()), self._type())
            self.take()
            return array
        if not _SUPPORTED_TYPE.fullmatch(token):
            raise GidnetError("a structure or vector" if token[0] in "{<%" else f"the type '{token}'")
        return token

    def _operands(self) -> tuple[Operand, ...]:
        operands = [self._operand()]
        while self._accept(","):
            operands.append(self._operand())
        return tuple(operands)

    def _operand(self) -> Operand:
        type = self._type()
        return Operand(type, None) if type == "void" else self._value(type)

    def _value(self, type: Type) -> Operand:
        self._skip_to(_VALUE)
        if self.peek().isalpha() and self.peek() not in _CONSTANTS:
            raise GidnetError(f"the constant expression '{self.peek()}'")
        return Operand(type, self._literal(self.take(), type))

    def _literal(self, token: str, type: Type) -> object:
        if token[0] in "%@":
            return Local(token) if token[0] == "%" else Global(token)
        if token in ("null", "undef", "poison", "zeroinitializer"):
            return None
        if token.startswith('c"'):
            return unquoted(token)
        if token == "[":
            value = () if self.peek() == "]" else self._operands()
        elif token in ("inttoptr", "getelementptr"):
            self._skip_to(re.compile(r"\("))
            self._tokens[-1] = token
            value = self.instruction(None)
        elif type == "double":
            return struct.unpack(">d", bytes.fromhex(token[2:].zfill(16)))[0] if "x" in token else float(token)
        else:
            return -(token == "true") if token in ("true", "false") else int(token)
        self.take()
        return value
