"""Qiskit 2: conversion both ways, one-call functions and a transpiler pass."""

from importlib.util import find_spec

if find_spec("qiskit") is None:
    raise ImportError("gidnet_xdsl.interop needs Qiskit 2: install gidnet-xdsl with the extra 'qiskit'")
