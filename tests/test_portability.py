"""What would break on Windows or macOS, found by reading the source. Neither has been tried."""

import ast
import re

import pytest

from tests.fixtures.sources import ROOT, calls_in_the_package, syntax_of

FOLDERS = ("deckfield", "tests", "benchmarks", "examples", "grids", "inventory", "docs", "manual")
POSIX_ONLY = {"resource", "fcntl", "pwd", "grp", "termios", "pty", "tty", "syslog"}
RESERVED = re.compile(r'(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?|.*[<>:"\\|?*].*|.*[. ]')


@pytest.fixture(scope="module")
def paths():
    found = (path.relative_to(ROOT) for name in FOLDERS for path in (ROOT / name).rglob("*"))
    return [path for path in found if "__pycache__" not in path.parts]


@pytest.fixture(scope="module")
def modules(paths):
    return {path: syntax_of(ROOT / path) for path in paths if path.suffix == ".py"}


def imported(node):
    if isinstance(node, ast.Import):
        return {each.name for each in node.names}
    return {node.module} if isinstance(node, ast.ImportFrom) else set()


def lacks_an_encoding(node):
    if not isinstance(node, ast.Call) or any(each.arg == "encoding" for each in node.keywords):
        return False
    name = getattr(node.func, "attr", "")
    if name == "open" and not node.keywords:
        return all(isinstance(a, ast.Constant) and "b" not in str(a.value) for a in node.args)
    return (name, len(node.args)) in {("read_text", 0), ("write_text", 1)}


def test_every_module_loads_without_posix(modules):
    needy = [p for p, tree in modules.items() if any(imported(n) & POSIX_ONLY for n in tree.body)]
    assert needy == []


def test_the_package_never_leaves_an_encoding_to_the_system():
    calls = calls_in_the_package()
    assert [f"{path}:{node.lineno}" for path, node in calls if lacks_an_encoding(node)] == []


def test_any_disk_can_hold_a_checkout(paths):
    assert [p for p in paths if RESERVED.fullmatch(p.name) or len(str(p)) > 100] == []
    assert len({str(path).casefold() for path in paths}) == len(paths)
