"""QIR to `qcirc` IR. `reader.py` lists the stages."""
