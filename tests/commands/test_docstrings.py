import doctest
import inspect
import re

import pytest

import stiqe

FUNCTIONS = [name for name in stiqe.__all__ if not inspect.isclass(getattr(stiqe, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_names_its_arguments_and_its_example_runs(name, tmp_path, monkeypatch):
    function = getattr(stiqe, name)
    text = inspect.getdoc(function)
    described = re.findall(r"\w+", " ".join(re.findall(r"^    ([\w, *]+):", text, re.M)))
    assert set(inspect.signature(function).parameters) <= set(described)
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert (failed, tried > 0) == (0, True)
