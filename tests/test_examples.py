"""The examples in docstrings work, and each public function has one.

Those marked ``+SKIP`` are slow or write files. ``.ci/check-manual`` runs them as well, with
``pytest tests/test_examples.py --all-examples``.
"""

import doctest
import inspect
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import deckfield

ROOT = Path(__file__).parents[1]
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted((ROOT / "deckfield").rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_give_what_they_show(name, request, tmp_path, monkeypatch):
    docstrings = [
        each for each in doctest.DocTestFinder().find(import_module(name)) if each.examples
    ]
    assert docstrings
    for docstring in docstrings:
        folder = tmp_path / docstring.name
        folder.mkdir()
        for samples in ("inventory", "grids"):
            if any(samples in example.source for example in docstring.examples):
                shutil.copytree(ROOT / samples, folder / samples)
        monkeypatch.chdir(folder)
        if request.config.getoption("all_examples"):
            for example in docstring.examples:
                example.options.pop(doctest.SKIP, None)
        assert doctest.DocTestRunner(verbose=False).run(docstring).failed == 0


def test_each_public_function_says_what_it_takes_and_gives():
    packages = (deckfield, deckfield.fields, deckfield.physics)
    public = [getattr(package, name) for package in packages for name in package.__all__]
    missing = [
        f"{function.__name__}: {section}"
        for function in filter(inspect.isfunction, public)
        for section in ("Parameters", "Returns", "Examples")
        if f"\n{section}\n---" not in inspect.getdoc(function)
    ]
    assert missing == []
