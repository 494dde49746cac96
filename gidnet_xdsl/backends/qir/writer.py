"""Statements as QIR's calls and blocks.

Each measurement has a result of its own, and bits that branches write are merged as `i1` values: Quantinuum's
compiler cannot follow a result that is written inside a branch and read after it.
"""

from __future__ import annotations

from collections.abc import Sequence

import pyqir

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.conditions import Bit, Not
from gidnet_xdsl.backends.lowering.gates import Call
from gidnet_xdsl.backends.profiles import QIR
from gidnet_xdsl.backends.qir.builder import QirBuilder
from gidnet_xdsl.backends.statements import read_by, walk, written_by


class StatementWriter:
    def __init__(self, qir: QirBuilder) -> None:
        self.qir = qir

    def write(self, statement: st.Statement) -> None:
        qir = self.qir
        if isinstance(statement, st.Measure) and statement.bit is not None:
            qir.results[statement.bit] = qir.measure(statement.wire)
            qir.values.pop(statement.bit, None)
            return
        if isinstance(statement, st.If | st.While | st.Assign):
            # Read here, a value is at hand in every later block.
            for inner in walk([statement]):
                for bit in (*read_by(inner), written_by(inner)):
                    if isinstance(bit, Bit):
                        qir.load(bit)
                qir.results.pop(written_by(inner), None)  # type: ignore[arg-type]
        self._statement(statement)

    def _statement(self, statement: st.Statement) -> None:
        qir = self.qir
        match statement:
            case Call(_, angles, wires, name):
                constants = [pyqir.const(pyqir.Type.double(qir.context), angle) for angle in angles]
                qir.call(f"qis__{QIR.gates[name]}", *constants, *[qir.qubits[wire] for wire in wires])
            case st.Measure(wire, bit):
                result = qir.measure(wire)
                if bit is not None:
                    qir.values[bit] = qir.read(result)
            case st.Reset(wire):
                qir.call("qis__reset__body", qir.qubits[wire])
            case st.Assign(bit, value):
                qir.values[bit] = qir.value(value)
            case st.If():
                self._branch(statement)
            case st.While():
                self._loop(statement)

    def _loop(self, loop: st.While) -> None:
        qir = self.qir
        qir.capabilities.add("loop")
        start, header = qir.block, qir.new_block("while")
        qir.builder.br(header)
        qir.enter(header)
        phis = {bit: qir.builder.phi(qir.i1) for bit in dict.fromkeys(map(written_by, walk([loop]))) if bit}
        for bit, phi in phis.items():
            phi.add_incoming(qir.values[bit], start)
        qir.values.update(phis)
        test, body = (qir.value(loop.condition), qir.enter(qir.new_block("body")))
        self._nested(loop.body)
        for bit, phi in phis.items():
            phi.add_incoming(qir.values[bit], qir.block)
        qir.builder.br(header)
        after = qir.new_block("continue")
        qir.enter(header)
        qir.builder.condbr(test, body, after)
        qir.enter(after)
        qir.values.update(phis)

    def _branch(self, branch: st.If) -> None:
        qir = self.qir
        condition, arms = branch.condition, [branch.then, branch.otherwise]
        if isinstance(condition, Not):
            condition, arms = condition.term, arms[::-1]
        test, start = qir.value(condition), qir.block
        before = {bit: qir.values[bit] for bit in map(written_by, walk([branch])) if bit is not None}
        entries: list[pyqir.BasicBlock | None] = []
        exits: list[tuple[pyqir.BasicBlock, dict[Bit, pyqir.Value]]] = []
        for name, arm in zip(("then", "else"), arms):
            entries.append(qir.enter(qir.new_block(name)) if arm else None)
            self._nested(arm)
            exits.append((qir.block if entries[-1] else start, {bit: qir.values[bit] for bit in before}))
            qir.values.update(before)
        after = qir.new_block("continue")
        for entry, (last, _) in zip(entries, exits):
            if entry is not None:
                qir.enter(last)
                qir.builder.br(after)
        qir.enter(start)
        qir.builder.condbr(test, entries[0] or after, entries[1] or after)
        qir.enter(after)
        for bit in before:
            phi = qir.values[bit] = qir.builder.phi(qir.i1)
            for last, values in exits:
                phi.add_incoming(values[bit], last)

    def _nested(self, statements: Sequence[st.Statement]) -> None:
        qir = self.qir
        qir.computed = qir.computed.new_child()
        for statement in statements:
            self._statement(statement)
        qir.computed = qir.computed.parents
