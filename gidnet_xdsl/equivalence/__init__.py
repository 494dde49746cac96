"""Two modules to a verdict, sharing only the dialect with the compiler. docs/verifying.md has the method."""
