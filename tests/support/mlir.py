"""Short ways to write `qcirc` by hand."""

import re

_SHORT = {"Q": "!qcirc.qubit", "R": "!qcirc.creg<2>"}
_OPS = "alloc|dealloc|gate|measure|reset|barrier|store|load|creg|define"


def mlir(text):
    """Spells out `Q` (a qubit), `R` (a register of two bits), and the dialect of ops that have none."""
    text = re.sub(rf"(?<![\w.%@\"])({_OPS})\b", r"qcirc.\1", text)
    return re.sub(r"\b[QR]\b", lambda match: _SHORT[match[0]], text)
