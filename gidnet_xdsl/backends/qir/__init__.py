"""Writes QIR in the adaptive profile, with pyqir."""

from dataclasses import replace

from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.backends.lowering.program import lower
from gidnet_xdsl.backends.names import Names
from gidnet_xdsl.backends.omissions import Omissions
from gidnet_xdsl.backends.profiles import QIR, Feature
from gidnet_xdsl.dialects.qcirc.records import records_of
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.rewriting.program import entry_function

try:
    import pyqir
except ImportError:
    raise GidnetError("the target qir needs pyqir: pip install 'gidnet-xdsl[qir]'") from None

from gidnet_xdsl.backends.qir.builder import QirBuilder
from gidnet_xdsl.backends.qir.records import LABELS, RecordWriter
from gidnet_xdsl.backends.qir.writer import StatementWriter


def qir_text(module: ModuleOp, omissions: Omissions) -> str:
    records = records_of(function := entry_function(module))
    # Quantinuum's validator takes no loop. A program that came with one as QIR is for a machine that does.
    profile = QIR if records is None else replace(QIR, features=QIR.features | Feature.LOOPS)
    listing = lower(module, profile, omissions)
    qir = QirBuilder(len(listing.wire_labels))
    try:
        output = RecordWriter(qir, listing.registers, records or ())
    except GidnetError as error:
        raise GidnetError(error.message, op=function) from None
    output.measure_unwritten_bits(listing.statements)
    writer = StatementWriter(qir)
    for statement in listing.statements:
        writer.write(statement)
    output.write(Names(module, LABELS))
    return qir.finish()


def bitcode(text: str) -> bytes:
    return pyqir.Module.from_ir(pyqir.Context(), text).bitcode
