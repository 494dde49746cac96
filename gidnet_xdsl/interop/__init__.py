"""Qiskit 2: conversion both ways, a one-call function and a transpiler pass. Needs the extra `qiskit`."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from gidnet_xdsl.lazy import lazy_attributes

if find_spec("qiskit") is None:
    raise ImportError("gidnet_xdsl.interop needs Qiskit 2: install gidnet-xdsl with the extra 'qiskit'")

if TYPE_CHECKING:
    from gidnet_xdsl.interop.exporter import to_qiskit
    from gidnet_xdsl.interop.importer import from_qiskit
    from gidnet_xdsl.interop.transpiler import GidnetReuse, reuse_qubits

__all__ = ["GidnetReuse", "from_qiskit", "reuse_qubits", "to_qiskit"]

__getattr__ = lazy_attributes(
    __name__,
    {"GidnetReuse": "transpiler", "from_qiskit": "importer", "reuse_qubits": "transpiler", "to_qiskit": "exporter"},
)
