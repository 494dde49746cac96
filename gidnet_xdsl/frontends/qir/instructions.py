"""The instructions that neither branch nor call."""

import math
import operator
from collections.abc import Sequence
from functools import partial

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.qir.integers import as_condition, from_condition, unsigned, wrapped
from gidnet_xdsl.frontends.qir.memory import Memory, element_pointer
from gidnet_xdsl.frontends.qir.paths import Path
from gidnet_xdsl.frontends.qir.syntax import FLOAT_OPS, INTEGER_OPS, Instruction, Type
from gidnet_xdsl.frontends.qir.values import Pointer, Value, Values


def width_of(type: Type) -> int | None:
    return int(type[1:]) if isinstance(type, str) and type[0] == "i" else None


def compute(instruction: Instruction, operands: Sequence[Value], path: Path, values: Values, memory: Memory) -> Value:
    opcode, _, type, typed, predicate = instruction
    if opcode == "unsupported":
        raise GidnetError(f"{instruction.detail} is not supported")
    first, width, source_width = operands[0], width_of(type) or 64, width_of(typed[0].type) or 64
    match opcode:
        case "load":
            return memory.load(path, type, first)
        case "store":
            return memory.store(path, typed[0].type, operands[1], first)
        case _ if opcode in INTEGER_OPS:
            return values.integers.binary(opcode, first, operands[1], width)
        case "icmp" if type != "ptr":
            return from_condition(values.integers.compare(predicate, first, operands[1], width))
        case "icmp" if predicate in ("eq", "ne"):
            return values.apply(lambda a, b: -((a == b) == (predicate == "eq")), operands, path.guard)
        case "select":
            return values.select(as_condition(first), *operands[1:])
        case "getelementptr":
            return values.apply(partial(element_pointer, type), operands, path.guard)
        case "zext":
            return unsigned(first, source_width)
        case "trunc":
            return wrapped(first, width)
        case "uitofp":
            return values.real("sitofp", [unsigned(first, source_width)], path.guard)
        case _ if opcode in FLOAT_OPS or opcode == "sitofp":
            return values.real(opcode, operands, path.guard)
        case "fcmp":
            return values.apply(partial(_compare_floats, predicate), operands, path.guard)
        case "fptosi" | "fptoui":
            return values.apply(lambda x: wrapped(int(x) if math.isfinite(x) else 0, width), operands, path.guard)
        case "inttoptr":
            return values.apply(partial(Pointer, None), [unsigned(first, source_width)], path.guard)
        case "ptrtoint":
            return wrapped(values.apply(_number, operands, path.guard), width)
        case _ if opcode in ("sext", "freeze") or (opcode == "bitcast" and type == typed[0].type):
            return first
    raise GidnetError(f"the instruction '{opcode}' on '{typed[0].type}' is not supported")


def _compare_floats(predicate: str, a: float, b: float) -> int:
    if predicate in ("true", "false"):
        return -(predicate == "true")
    if math.isnan(a) or math.isnan(b):
        return -(predicate[0] == "u")
    return -(predicate == "ord") if predicate in ("ord", "uno") else -getattr(operator, predicate[1:])(a, b)


def _number(pointer: Pointer) -> int:
    if pointer.allocation is not None:
        raise GidnetError("the instruction 'ptrtoint' on the address of a variable is not supported")
    return pointer.offset
