"""`gidnet-opt --backend`: a module to OpenQASM 3 on the physical qubits of an IBM device."""

import os
import re
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from qiskit.providers import BackendV2
from qiskit_ibm_runtime import QiskitRuntimeService, fake_provider
from xdsl.dialects.builtin import ModuleOp
from xdsl.utils.arg_spec import parse_spec
from xdsl.utils.exceptions import ArgSpecParseError

from gidnet_xdsl.dialects.qcirc import CregOp
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.loading import cause_of
from gidnet_xdsl.interop.qiskit.transpiler.request import request_for
from gidnet_xdsl.interop.qiskit.transpiler.transpile import transpile_with_report
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
from gidnet_xdsl.reporting.observer import current_observer
from gidnet_xdsl.tools.pass_flags import command_line_error
from gidnet_xdsl.tools.physical_qasm import physical_qasm


class Backend:
    """A device, and the options of `transpile` for it."""

    def __init__(self, name: str, options: str) -> None:
        # On a live device `transpile` would use variants, which Qiskit cannot read back from a file.
        self._options = {"variants": False} | _parsed(options)
        self._device = find_backend(name)
        try:
            self._request = request_for(self._device, self._options)
        except GidnetError as error:
            raise command_line_error(error.message, options) from None

    @property
    def branches(self) -> str:
        """What the passes before may test. IBM's devices run no nested branches."""
        asked = self._request.options.branches if "if_else" in self._request.target else "none"
        return "single" if asked == "any" else asked

    @property
    def reuse(self) -> GidnetReusePass:
        """The pass that these options stand for."""
        request = self._request
        return replace(request.options, branches=self.branches) if request.full else request.reuse_options

    def compile(self, module: ModuleOp) -> str:
        for op in module.walk():
            if isinstance(op, CregOp):
                op.scalar = None  # Qiskit would make a bit outside any register, which has no name and no counts.
        circuit, report = transpile_with_report(module, self._device, **self._options)
        current_observer().reports.append(report)
        return physical_qasm(circuit)


def _parsed(options: str) -> dict[str, Any]:
    """Keyword arguments, from options that are spelled as those of a pass, or with Python's True and False."""
    spelled = re.sub(r"=(True|False)\b", lambda match: match[0].lower(), options.strip())
    try:
        given = parse_spec(f"transpile{{{spelled}}}").normalize_parameter_names().parameters
    except ArgSpecParseError:
        raise command_line_error('cannot read these options; write them as in "full=true seed=3"', options) from None
    if "executor" in given:
        raise command_line_error("option 'executor' is for Python only", options)
    return {name: values[0] if len(values) == 1 else ",".join(map(str, values)) for name, values in given.items()}


def find_backend(name: str) -> BackendV2:
    """A snapshot, or else a live backend of the saved account."""
    classes = (each for each in vars(fake_provider).values() if isinstance(getattr(each, "backend_name", None), str))
    snapshots = {each.backend_name: each for each in classes}
    if name in snapshots:
        return snapshots[name]()
    cause, known = f"there is no snapshot '{name}'", list(snapshots)
    if not name.lower().startswith("fake"):
        try:
            # Only a user who has set up an account is connected to IBM.
            if os.environ.get("QISKIT_IBM_TOKEN") or QiskitRuntimeService.saved_accounts():
                live = {each.name: each for each in QiskitRuntimeService().backends()}
                if name in live:
                    return live[name]
                cause, known = f"your IBM Quantum account has no backend '{name}'", [*live, *known]
            else:
                cause += ", and a live backend needs a saved IBM Quantum account"
        except Exception as error:  # The network, the account's file and the service each have errors of their own.
            cause += f", and your IBM Quantum account cannot be used ({cause_of(error)})"
    raise command_line_error(f"{cause}; the closest names are {', '.join(_closest(name, known))}", name)


def _closest(name: str, known: list[str]) -> list[str]:
    """Compared without `fake_` or `ibm_`, which would make all alike."""

    def city(name: str) -> str:
        return name.lower().removeprefix("fake").removeprefix("ibm").strip("_- ")

    cities = get_close_matches(city(name), {*map(city, known)}, n=3, cutoff=0)
    return [each for close in cities for each in known if city(each) == close]
