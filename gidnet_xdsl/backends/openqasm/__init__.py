"""The writer of OpenQASM."""
