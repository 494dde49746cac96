"""Ops that take less memory and time, for circuits of millions of gates."""

from collections.abc import Mapping, Sequence
from typing import Self, cast

from xdsl.dialects.builtin import UNKNOWN_LOC
from xdsl.ir import Attribute, ErasedSSAValue, Operation, OpResult, SSAValue, SSAValues, Use

from gidnet_xdsl.dialects.qcirc.base import QcircOp
from gidnet_xdsl.dialects.qcirc.types import QUBIT


class Shared(dict[str, Attribute]):
    """Sound properties that many ops hold at once, and that therefore never change."""


class _SlimUse:
    """xDSL's `Use` at half the size. A subclass would keep its dictionary."""

    __slots__ = ("_index", "_next_use", "_operation", "_prev_use")
    operation, index = Use.operation, Use.index

    def __init__(self, operation: Operation, index: int) -> None:
        self._operation, self._index = operation, index


_new_use = cast(type[Use], _SlimUse)
_NO_ATTRIBUTES = Shared()


class LeanOp(QcircOp):
    """An op whose two dictionaries, a quarter of its size, are shared until someone asks for them.

    `properties` and `attributes` are always the op's own, as xDSL expects. Code that runs on every op and only
    reads should use `held_properties` and `held_attributes`.
    """

    @classmethod
    def on_qubits(cls, properties: Mapping[str, Attribute], operands: Sequence[SSAValue], qubits: int) -> Self:
        """`create` for an op that returns this many qubits, in a third of the time."""
        op = cls.__new__(cls)
        op.held_properties = properties if type(properties) is Shared else dict(properties)
        op.held_attributes, op.location = _NO_ATTRIBUTES, UNKNOWN_LOC
        op.results = SSAValues([OpResult(QUBIT, op, index) for index in range(qubits)])
        op._operands = SSAValues(operands)
        op._operand_uses = tuple([_new_use(op, index) for index in range(len(operands))])
        for value, use in zip(operands, op._operand_uses):
            value.add_use(use)
        return op

    @property
    def properties(self) -> dict[str, Attribute]:
        if type(self.held_properties) is Shared:
            self.held_properties = dict(self.held_properties)
        return self.held_properties

    @properties.setter
    def properties(self, given: dict[str, Attribute]) -> None:  # pyright: ignore[reportIncompatibleVariableOverride]
        self.held_properties = given

    @property
    def attributes(self) -> dict[str, Attribute]:
        if type(self.held_attributes) is Shared:
            self.held_attributes = {}
        return self.held_attributes

    @attributes.setter
    def attributes(self, given: dict[str, Attribute]) -> None:  # pyright: ignore[reportIncompatibleVariableOverride]
        self.held_attributes = given

    def verify(self, verify_nested_ops: bool = True) -> None:
        """Shared properties are sound, and the module's rules check operands and results, so xDSL need not."""
        if type(self.held_properties) is not Shared or type(self._next_op) is not type(self) or self.regions:
            return super().verify(verify_nested_ops)
        for value in self._operands:
            if type(value) is ErasedSSAValue:
                return super().verify(verify_nested_ops)
        for result in self.results:
            if result._type is not QUBIT:
                return super().verify(verify_nested_ops)
        return None
