"""OpenQASM 2 and 3 to IR, and IR to OpenQASM 3."""
