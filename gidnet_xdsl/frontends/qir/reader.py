"""Reads QIR in the base and adaptive profiles.

1. `disassembly`: LLVM checks the text or bitcode, and prints it in a regular form.
2. `syntax`: that text becomes functions, blocks and instructions.
3. `interpreter`: the entry point runs on symbolic outcomes, and leaves a `trace`.
4. `registers`: the output records get registers.
5. `building`: the trace becomes IR.
"""

import re
from collections.abc import Callable, Sequence

from xdsl.dialects.builtin import ModuleOp, UnitAttr

from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.dialects.qcirc import DeallocOp
from gidnet_xdsl.dialects.qcirc.records import RECORDS, Record, records_attribute
from gidnet_xdsl.errors import GidnetError, note
from gidnet_xdsl.frontends.places import Places
from gidnet_xdsl.frontends.qir.building import build, walk
from gidnet_xdsl.frontends.qir.disassembly import disassemble
from gidnet_xdsl.frontends.qir.integers import as_condition
from gidnet_xdsl.frontends.qir.interpreter import Interpreter
from gidnet_xdsl.frontends.qir.paths import Path, Slot
from gidnet_xdsl.frontends.qir.registers import assign_registers
from gidnet_xdsl.frontends.qir.syntax import Function, Module, parse
from gidnet_xdsl.frontends.qir.trace import Output, Step
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.limits import MAX_QUBITS

_DEFINE = re.compile(r"^[ \t]*+(define)\b", re.MULTILINE)
_INSTRUCTION = re.compile(
    r'^[ \t]*+(?:[-\w$.]++:[ \t]*+)?(%(?:"[^"\n]*+"|[-\w$.]++)[ \t]*+='
    r"|(?:(?:\w*tail )?call(?! void @llvm\.dbg)|br|ret|switch|store|unreachable|invoke|fence|indirectbr)(?![-\w$.:]))",
    re.MULTILINE,
)


def read(source: Source) -> tuple[ModuleOp, Source]:
    """The IR, and the text that its places refer to: for bitcode, the disassembly."""
    text = disassemble(source)
    if source.bitcode is not None:
        source = Source(source.name, text)
    places = Places()
    places.here = places.add_file(source)
    try:
        with collector_paused():
            return places.attached_to(_module(parse(text), source, places)), source
    except RecursionError:
        raise GidnetError("the input is nested too deeply", places.at(places.here)) from None
    except GidnetError as error:
        error.locate(source.place(places.here))
        raise


def _module(module: Module, source: Source, places: Places) -> ModuleOp:
    if module.version not in (None, 1, 2):
        raise GidnetError(f"QIR version {module.version} is not supported, only 1 and 2")
    positions = _positions(module, source.text)
    entry = _entry_point(module)
    places.here = start = positions(entry)[-1]
    if entry.header.operands or entry.header.opcode != "call":
        raise GidnetError(f"the entry point '{entry.name[1:]}' has parameters or returns a structure: not supported")
    interpreter = Interpreter(module, _declared_qubits(entry), positions)
    trace = interpreter.trace
    try:
        end = interpreter.run(entry)
    except GidnetError as error:
        assert interpreter.where is not None
        function, block = interpreter.where
        where = f"in function '{function.name[1:]}', block '{block.name[1:]}'"
        raise GidnetError(f"{error.message} ({where})", source.place(trace.position)) from None
    if not trace.outputs and interpreter.runtime.results.written and not entry.attributes.get("output_labeling_schema"):
        note("this program records no output, so all its results are taken for one array", source.place(start))
        trace.outputs = _all_results(interpreter, end, start)
    registers, records = assign_registers(trace.outputs)
    function = build(trace, registers, interpreter.values.diagrams, places)
    function.attributes[RECORDS] = records_attribute(records)
    if records and not any(isinstance(step, Step) and step.outcome for step in walk(trace.steps)):
        # The passes would otherwise measure the qubits of a circuit that measures none, and so add records.
        for op in function.body.block.ops:
            if isinstance(op, DeallocOp):
                op.properties["discard"] = UnitAttr()
    places.here = start
    places.record(function)
    return ModuleOp([function])


def _entry_point(module: Module) -> Function:
    entries = [each for each in module.functions.values() if each.attributes.keys() & {"entry_point", "EntryPoint"}]
    if not entries:
        raise GidnetError("no function of this module has the attribute 'entry_point'")
    if len(entries) > 1:
        raise GidnetError(f"several entry points are not supported: '{entries[0].name[1:]}', '{entries[1].name[1:]}'")
    return entries[0]


def _declared_qubits(entry: Function) -> int | None:
    declared = entry.attributes.get("required_num_qubits", entry.attributes.get("requiredQubits"))
    if declared is not None and not (re.fullmatch("[0-9]{1,20}", declared) and int(declared) <= MAX_QUBITS):
        raise GidnetError(f"'required_num_qubits' is '{declared[:40]}', not a number up to the limit of {MAX_QUBITS:,}")
    return None if declared is None else int(declared)


def _all_results(interpreter: Interpreter, end: Path, position: int) -> list[Output]:
    results = interpreter.runtime.results
    size = 1 + max(slot.key for slot in results.written if isinstance(slot.key, int))
    bits = [as_condition(interpreter.paths.read(end, Slot(results, index, "i1"))) for index in range(size)]
    items = [Output(Record("result", f"result[{index}]".encode()), (bit,), position) for index, bit in enumerate(bits)]
    return [Output(Record("array", b"result", size), (), position), *items]


def _positions(module: Module, text: str) -> Callable[[Function], Sequence[int]]:
    """For a function, where each instruction stands in the user's text, and last where the function does.

    LLVM keeps no positions, but it keeps the order. If a line holds several instructions, all get the function's.
    """
    starts = [match.start(1) for match in _DEFINE.finditer(text)]
    if len(starts) != len(module.functions):
        starts = [0] * len(module.functions)
    spans = dict(zip(module.functions.values(), zip(starts, [*starts[1:], len(text)])))

    def positions(function: Function) -> Sequence[int]:
        start, end = spans[function]
        count = sum(len(block.instructions) for block in function.blocks.values())
        found = [match.start(1) for match in _INSTRUCTION.finditer(text, start, end)]
        return [*(found[:count] if len(found) >= count else [start] * count), start]

    return positions
