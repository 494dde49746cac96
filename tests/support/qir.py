"""QIR from the real Q# compiler and pytket-qir, and its records from qir-runner."""

import os
import re
from collections import Counter
from math import sqrt

import qirrunner

from gidnet_xdsl import compile_circuit, write_circuit

os.environ["QDK_PYTHON_TELEMETRY"] = "none"


def from_qsharp(expression, profile="Adaptive_RIF", definitions=""):
    from qdk import qsharp

    qsharp.init(target_profile=getattr(qsharp.TargetProfile, profile))
    qsharp.eval(f"import Std.Convert.*; import Std.Math.*; {definitions}")
    return str(qsharp.compile(expression))


def from_pytket(circuit, profile):
    from pytket.qir import QIRFormat, QIRProfile, pytket_to_qir

    return pytket_to_qir(circuit, qir_format=QIRFormat.STRING, profile=QIRProfile[profile])


def module_with(body, more="", qubits=4):
    """An entry point with this body. `#3` is qubit or result 3, and `@qis.h` is `__quantum__qis__h__body`."""
    text = f"define i64 @main() #E {{\nentry:\n{body}\n}}\n{more}\n"
    text = re.sub(r"#(\d+)", r"ptr inttoptr (i64 \1 to ptr)", text).replace("#E", "#0")
    text = re.sub(r"@qis\.(\w+)", r"@__quantum__qis__\1__body", text).replace("@rt.", "@__quantum__rt__")
    text = re.sub(r"@out\.(\w+)", r"@__quantum__rt__\1_record_output", text)
    calls = {
        name: (returned, given) for returned, name, given in re.findall(r"call (\w+) (@__quantum\w+)\((.*)\)", text)
    }
    for name, (returned, given) in calls.items():
        text += f"declare {returned} {name}({', '.join(each.split()[0] for each in given.split(', ') if each)})\n"
    return f'{text}attributes #0 = {{ "entry_point" "required_num_qubits"="{qubits}" }}\n'


def run(qir, shots):
    """How often each list of records comes. A record is its type, its value and any label."""
    pieces = []
    data = qir.encode() if isinstance(qir, str) else qir
    qirrunner.run_bytes(data, shots=shots, rng_seed=1, output_fn=lambda piece: pieces.append(str(piece)))
    lines = (re.findall(r"^OUTPUT\t(.*)$", shot, re.MULTILINE) for shot in "".join(pieces).split("START\n")[1:])
    counts = Counter(tuple(tuple(line.split("\t")) for line in shot) for shot in lines)
    assert counts.total() == shots
    return counts


def assert_same_records(before, after, shots=400):
    """The same records, with counts within five standard deviations: of whole shots, and of each record."""
    runs = run(before, shots), run(after, shots)
    shapes = [{tuple((kind, *label) for kind, _, *label in shot) for shot in counts} for counts in runs]
    assert shapes[0] == shapes[1]
    singles = [Counter(each for shot in counts.elements() for each in enumerate(shot)) for counts in runs]
    for a, b in (runs, singles):
        for key in a | b:
            assert abs(a[key] - b[key]) <= 5 * sqrt((a[key] + b[key]) * (1 - (a[key] + b[key]) / (2 * shots))), key


def narrowed(qir, **options):
    return write_circuit(compile_circuit(qir, **options).module, "qir")


def qubits_of(qir):
    return int(re.search(r'"required_num_qubits"="(\d+)"', qir)[1])
