"""Files and text to IR."""
