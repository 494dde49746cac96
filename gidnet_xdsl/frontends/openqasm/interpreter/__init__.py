"""The full route: OpenQASM 3 statements that need the reference parser, run at compile time."""
