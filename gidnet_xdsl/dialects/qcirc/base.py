"""What all ops of the dialect share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Self

from xdsl.dialects.builtin import BytesAttr, StringAttr
from xdsl.ir import Attribute, Operation, SSAValue
from xdsl.irdl import IRDLOperation
from xdsl.parser import Parser

from gidnet_xdsl.dialects.qcirc.syntax import text_of

MODULE_RULES: list[Callable[[Operation], None]] = []
"""Checks of the whole module that holds an op. They need the ops, so the dialect adds them once those exist."""


class QcircOp(IRDLOperation):
    """Base of all ops here.

    xDSL has no hook for rules that span ops, so the last op of a module checks them, once each op is sound.
    """

    def verify_(self) -> None:
        if _is_verified_last(self):
            for rule in MODULE_RULES:
                rule(self)

    @classmethod
    def _finish_parse(
        cls,
        parser: Parser,
        operands: Sequence[SSAValue] = (),
        result_types: Sequence[Attribute] = (),
        properties: Mapping[str, Attribute] | None = None,
    ) -> Self:
        attributes = parser.parse_optional_attr_dict()
        return cls.create(
            operands=operands, result_types=result_types, properties=properties or {}, attributes=attributes
        )


def _is_verified_last(op: Operation) -> bool:
    current: Operation | None = op
    while current is not None:
        later = current.next_op
        while later is not None:
            if isinstance(later, QcircOp) or any(isinstance(each, QcircOp) for each in later.walk()):
                return False
            later = later.next_op
        current = current.parent_op()
        if isinstance(current, QcircOp):
            return False
    return True


class NamedOp(QcircOp):
    """An op that holds a user's name, which must come back as a string from the generic form too."""

    def __post_init__(self) -> None:
        for key in self.properties.keys() & {"label", "sym_name"}:
            if isinstance(self.properties[key], BytesAttr):
                self.properties[key] = StringAttr(text_of(self.properties[key]) or "")
        super().__post_init__()
