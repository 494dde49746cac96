"""What cannot work is refused with its cause, and the package needs only PennyLane."""

import re
import subprocess
import sys

import pennylane as qml
import pytest

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane import reuse_qubits

from support.compiling import ROOT


def qnode(ending=qml.probs, size=3, device="default.qubit", wires=None, **settings):
    def circuit():
        qml.H(0)
        for wire in range(size - 1):
            qml.CNOT([wire, wire + 1])
        return ending()

    return qml.QNode(circuit, qml.device(device, wires=wires), **settings)


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        (qml.state, "state never exists"),
        (lambda: qml.density_matrix([0]), "state never exists"),
        (lambda: qml.purity([0]), "state never exists"),
        (lambda: qml.vn_entropy([0]), "state never exists"),
        (lambda: qml.mutual_info([0], [1]), "state never exists"),
        (lambda: qml.classical_shadow([0]), "return expval, var, probs, sample or counts"),
        (lambda: (qml.Snapshot(), qml.probs())[1], "Snapshot"),
        (lambda: (qml.Projector([0], 0), qml.probs())[1], "postselect="),
        (lambda: (qml.pauli_measure("XY", [0, 1]), qml.probs())[1], "only a plain measure"),
        (lambda: (qml.X(0) + qml.Z(0), qml.probs())[1], "not known to be unitary"),
        (qml.sample, "needs shots"),
        (lambda: qml.probs(range(40)), "all outcomes of 40 bits"),
    ],
)
def test_circuits(ending, cause):
    with pytest.raises(GidnetError, match=cause):
        reuse_qubits(qnode(ending))()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"mcm_method": "deferred"}, "put the wires back"),
        ({"postselect_mode": "fill-shots"}, "put the wires back"),
        ({"device": "default.mixed"}, "default.mixed: .* put the wires back"),
        ({"device": "reference.qubit", "mcm_method": "tree-traversal"}, "put the wires back"),
        ({"diff_method": "backprop"}, "parameter-shift"),
        ({"diff_method": "adjoint"}, "parameter-shift"),
        ({"diff_method": qml.gradients.hadamard_grad}, "hadamard_grad"),
        ({"device_vjp": True}, "device_vjp"),
    ],
    ids=str,
)
def test_settings(settings, cause):
    with pytest.raises(GidnetError, match=cause):
        reuse_qubits(qnode(**settings))


def test_options_and_widths():
    with pytest.raises(GidnetError, match="no option 'width'"):
        reuse_qubits(qnode(), width=2)
    with pytest.raises(GidnetError, match="proved impossible"):
        reuse_qubits(qnode(), max_width=1)()
    with pytest.raises(GidnetError, match="the device has 1 wire"):
        reuse_qubits(qnode(wires=1))()


@pytest.mark.parametrize("subject", [qnode().func, qml.device("default.qubit")], ids=["function", "device"])
def test_only_qnodes_and_tapes_are_transformed(subject):
    with pytest.raises(GidnetError, match="above @qnode"):
        reuse_qubits(subject)


def test_the_plain_qnode_keeps_its_settings():
    plain = qnode()
    reuse_qubits(plain)
    assert (plain.diff_method, plain.execute_kwargs["mcm_method"], len(plain.compile_pipeline)) == ("best", None, 0)


def python_without(package, code):
    script = f"import sys; sys.modules[{package!r}] = None\n{code}"
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)


def test_the_manuals_examples_run_without_qiskit():
    page = (ROOT / "docs" / "pennylane.md").read_text("utf-8")
    code = "\n".join(re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    assert "assert " in code
    finished = python_without("qiskit", code)
    assert finished.returncode == 0, finished.stderr


def test_the_missing_extra_is_named():
    assert "the extra 'pennylane'" in python_without("pennylane", "import gidnet_xdsl.interop.pennylane").stderr
