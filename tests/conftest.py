import gc
import sys
from collections import namedtuple
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import deckfield
from deckfield.cli import main
from deckfield.core.messages import Message
from deckfield.core.schema import merged

pytest_plugins = ["tests.fixtures.workers"]
_FIXTURES = [
    "tests.fixtures.browsers",
    "tests.fixtures.calibrations",
    "tests.fixtures.networks",
    "tests.fixtures.surveys",
]

Finished = namedtuple("Finished", "status stdout stderr")

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    database=None,
    deadline=None,  # no test may fail because the machine is busy
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--all-examples", action="store_true", help="also run the docstrings' slow examples"
    )


def pytest_configure(config):
    """Load the fixtures, and so the slow libraries, only in a process that will run tests."""
    hands_out_tests = config.getoption("numprocesses", 0) and not hasattr(config, "workerinput")
    if hands_out_tests:
        return
    gc.disable()  # importing makes millions of objects and next to no garbage
    for name in _FIXTURES:
        config.pluginmanager.import_plugin(name)


def pytest_collection_finish():
    """Spare the collector the libraries' objects, which cost a tenth of the suite's time."""
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()


@pytest.fixture(scope="session")
def real_data():
    """Public agency files, which the repository may not carry."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public agency files are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def grids():
    return Path(__file__).resolve().parents[1] / "grids"


@pytest.fixture(scope="session")
def make_deck():
    """The reference deck, with any tables laid over it."""

    def make(preset="firouzi-rahai", **tables):
        base = {
            "deck": {"id": "reference", "length": 12, "width": 10, "year_built": 2000},
            "model": {"preset": preset},
            "run": {"samples": 200, "assessment_year": 2025},
        }
        return deckfield.load_deck(merged(base, tables))

    return make


@pytest.fixture
def command(monkeypatch, capsys):
    """Run the command in this process. An exception that would be a traceback fails the test."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["deckfield", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Finished(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session", autouse=True)
def _no_code_reads_a_sentence():
    """Fail where the package searches a message's words, or flattens one into an f-string."""

    def guarded(name):
        def method(message, *arguments):
            caller = sys._getframe(1).f_globals["__name__"]
            if caller.startswith("deckfield.") and caller != "deckfield.core.wording":
                raise AssertionError(f"{caller} treats a message as text ({name}): {message!r}")
            return getattr(str, name)(message, *arguments)

        return method

    ways = ("__contains__", "__format__", "__add__", "startswith", "removeprefix", "removesuffix")
    with pytest.MonkeyPatch.context() as patch:
        for name in ways:
            patch.setattr(Message, name, guarded(name))
        yield
