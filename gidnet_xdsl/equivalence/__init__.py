"""Two modules to a verdict. It sees only the dialect."""
