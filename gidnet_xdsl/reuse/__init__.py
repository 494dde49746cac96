"""The searches: arrays in, plan out. Nothing here imports xDSL or Qiskit."""
