"""The slow path: OpenQASM 3 statements that need the reference parser, run at compile time."""
