from benchmarks import generators
from gidnet_xdsl import compile_circuit
from gidnet_xdsl.reuse import dag


def test_the_packed_form_of_a_large_dag_gives_the_same_circuit(monkeypatch):
    text = generators.qaoa(20, 2, 1).qasm()
    listed = compile_circuit(text).qasm
    monkeypatch.setattr(dag, "_MOST_LISTED", 0)
    assert compile_circuit(text).qasm == listed
