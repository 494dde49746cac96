"""A QIR module that is being written, and where the value of each bit is at hand."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable
from functools import partial, reduce

import pyqir

from gidnet_xdsl.backends.conditions import Bit, Condition, Junction, Not

_CAPABILITIES = {
    "int": 'i32 5, !"int_computations", !{!"i64"}',
    "double": 'i32 5, !"float_computations", !{!"double"}',
    "loop": 'i32 7, !"backwards_branching", i2 2',
}
"""The module flags that declare the optional parts of the adaptive profile. Loops of kind 2 end on a condition."""


class QirBuilder:
    def __init__(self, wires: int) -> None:
        self.context = context = pyqir.Context()
        self.module = pyqir.qir_module(context, "circuit", qir_major_version=2, qir_minor_version=0)
        self.builder = pyqir.Builder(context)
        self.i1, self.i64 = pyqir.IntType(context, 1), pyqir.IntType(context, 64)
        # qir-qis takes no program without a qubit.
        self.qubits = [pyqir.qubit(context, wire) for wire in range(wires or 1)]
        self.functions: dict[str, pyqir.Function] = {}
        self.result_count = 0
        self.results: dict[Bit, pyqir.Value] = {}
        """The bits that a measurement outside all branches wrote last."""
        self.values: dict[Bit, pyqir.Value] = {}
        self.read_from: dict[pyqir.Value, pyqir.Value] = {}
        """The result behind each value that was read outside all branches."""
        self.computed: ChainMap[tuple[str, pyqir.Value, pyqir.Value], pyqir.Value] = ChainMap()
        self.capabilities: set[str] = set()
        self.main = pyqir.Function(pyqir.FunctionType(self.i64, []), pyqir.Linkage.EXTERNAL, "main", self.module)
        self.block = self.enter(self.new_block("entry"))
        self.null = pyqir.Constant.null(pyqir.result(context, 0).type)
        self.call("rt__initialize", self.null)

    def finish(self) -> str:
        self.builder.ret(pyqir.const(self.i64, 0))
        pyqir.add_string_attribute(self.main, "entry_point")
        for key, value in (
            ("qir_profiles", "adaptive_profile"),
            ("output_labeling_schema", "labeled"),
            ("required_num_qubits", len(self.qubits)),
            ("required_num_results", self.result_count),
        ):
            pyqir.add_string_attribute(self.main, key, str(value))
        if "qis__mz__body" in self.functions:
            pyqir.add_string_attribute(self.functions["qis__mz__body"], "irreversible")
        # pyqir cannot add a flag that holds a list.
        for name in sorted(self.capabilities):
            flag = f"!llvm.module.flags = !{{!0}}\n!0 = !{{{_CAPABILITIES[name]}}}"
            self.module.link(pyqir.Module.from_ir(self.context, flag))
        # A runtime reads a whole byte, and without `zeroext` a computed false can arrive as true. pyqir cannot set it.
        declaration = "\ndeclare void @__quantum__rt__bool_record_output(i1"
        return str(self.module).replace(declaration, f"{declaration} zeroext")

    def call(self, name: str, *arguments: pyqir.Value, returns: pyqir.Type | None = None) -> pyqir.Value:
        if name not in self.functions:
            signature = pyqir.FunctionType(returns or pyqir.Type.void(self.context), [each.type for each in arguments])
            self.functions[name] = pyqir.Function(signature, pyqir.Linkage.EXTERNAL, f"__quantum__{name}", self.module)
        return self.builder.call(self.functions[name], arguments)

    def new_block(self, name: str) -> pyqir.BasicBlock:
        return pyqir.BasicBlock(self.context, name, self.main)

    def enter(self, block: pyqir.BasicBlock) -> pyqir.BasicBlock:
        self.builder.insert_at_end(block)
        self.block = block
        return block

    def when(self, test: pyqir.Value, build: Callable[[], object]) -> tuple[pyqir.BasicBlock, pyqir.BasicBlock]:
        """Return the blocks that lead to the next one, without and with the test."""
        start, then, after = self.block, self.new_block("then"), self.new_block("continue")
        self.builder.condbr(test, then, after)
        self.enter(then)
        build()
        self.builder.br(after)
        self.enter(after)
        return start, then

    # Bits

    def measure(self, wire: int) -> pyqir.Value:
        result = pyqir.result(self.context, self.result_count)
        self.result_count += 1
        self.call("qis__mz__body", self.qubits[wire], result)
        return result

    def read(self, result: pyqir.Value) -> pyqir.Value:
        return self.call("rt__read_result", result, returns=self.i1)

    def load(self, bit: Bit) -> pyqir.Value:
        if bit not in self.values and bit in self.results:
            self.values[bit] = self.read(self.results[bit])
            self.read_from[self.values[bit]] = self.results[bit]
        return self.values.setdefault(bit, self.value(False))

    def value(self, condition: Condition) -> pyqir.Value:
        match condition:
            case Bit():
                return self.values[condition]
            case Not(term):
                return self._logic("^", self.value(term), self.value(True))
            case Junction(symbol, terms):
                return reduce(partial(self._logic, symbol), map(self.value, terms))
        return pyqir.const(self.i1, bool(condition))

    def _logic(self, symbol: str, left: pyqir.Value, right: pyqir.Value) -> pyqir.Value:
        """Conditions are trees, whose common parts are computed once."""
        if (key := (symbol, left, right)) not in self.computed:
            combine = {"&": self.builder.and_, "|": self.builder.or_, "^": self.builder.xor}[symbol]
            self.computed[key] = combine(left, right)
        return self.computed[key]
