import pickle

import monitor


def test_an_error_reads_as_its_problem_and_then_its_advice_also_in_another_process():
    error = pickle.loads(pickle.dumps(monitor.GuardbandError("it is gone", advice="Plug it in.")))
    assert (str(error), error.problem, error.advice) == ("it is gone\nPlug it in.", "it is gone", "Plug it in.")


def test_a_script_can_make_one_as_it_would_any_exception():
    assert (monitor.GuardbandError().args, monitor.GuardbandError("a", 2).args) == ((), ("a", 2))
