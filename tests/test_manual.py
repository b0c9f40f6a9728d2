"""The shipped decks, and the manual's account of the code. CI builds it and runs its commands."""

import importlib
import pkgutil
import re

import pytest

import deckfield
from deckfield.core.schema import TomlTable
from deckfield.deck import shipped
from deckfield.deck.file_schema import DeckTable
from manual.key_tables import KEY_TABLES
from manual.keys import KeyTable, own_keys
from manual.pages import BLOCK, DOCS, WRITERS, stale_pages
from tests.fixtures.sources import ROOT

PAGES = sorted(DOCS.rglob("*.md"))
# These check a command's options, or a table once its reader has replaced what the user wrote.
NOT_IN_A_FILE = {"_Letting", "PatchRules", "ReportTable"}


@pytest.mark.parametrize("path", sorted(ROOT.glob("grids/**/*.toml")), ids=lambda path: path.name)
def test_each_shipped_deck_loads(path):
    assert deckfield.load_deck(path).plan.area > 50


def test_the_generated_reference_agrees_with_the_code():
    assert [page.name for page in stale_pages()] == [], "Run `make reference`."


def test_a_stale_block_is_found_and_the_prose_round_it_is_kept(tmp_path):
    page = tmp_path / "deeper" / "page.md"
    page.parent.mkdir()
    page.write_text("Before\n<!-- generated: keys of run -->\nold\n<!-- end -->\nAfter\n", "utf-8")
    fresh = stale_pages(tmp_path)[page]
    assert fresh.startswith("Before\n")
    assert fresh.endswith("<!-- end -->\nAfter\n")
    assert "\nold\n" not in fresh
    assert "| `samples` | whole number | `1000` | The number of simulations. |" in fresh


def test_a_row_has_the_type_limits_unit_and_default_that_the_code_applies():
    rows = KEY_TABLES["deck"].markdown()
    assert "| `cell` | number, 0.01 to 50 | m | `0.5` | The side of the square cells" in rows


def test_a_key_that_could_hold_anything_must_be_explained():
    with pytest.raises(TypeError, match="does not say what a key holds"):
        KeyTable([DeckTable]).markdown()


def test_each_generated_block_is_on_one_page():
    found = [block["name"] for page in PAGES for block in BLOCK.finditer(page.read_text("utf-8"))]
    assert sorted(found) == sorted(WRITERS)


def tables_below(table):
    for each in table.__subclasses__():
        yield each
        yield from tables_below(each)


def test_every_table_of_a_users_file_is_in_the_reference():
    for module in pkgutil.walk_packages(deckfield.__path__, "deckfield."):
        if not module.name.startswith(("deckfield.qgis", "deckfield.__main__")):
            importlib.import_module(module.name)
    listed = {model for table in KEY_TABLES.values() for model in table.models}
    ours = [each for each in tables_below(TomlTable) if each.__module__.startswith("deckfield.")]
    assert {
        each.__name__ for each in ours if own_keys(each) and each not in listed
    } == NOT_IN_A_FILE


def test_the_manual_lists_every_preset_and_set_of_condition_states():
    page = (DOCS / "reference" / "deck-file.md").read_text("utf-8")
    names = [*shipped.names("presets"), *shipped.names("rules")]
    assert [name for name in names if f"`{name}`" not in page] == []


def test_every_public_name_is_in_the_manual():
    page = (DOCS / "reference" / "python.md").read_text("utf-8")
    headings = re.findall(r"^### (\w+)$", page, re.M)
    assert sorted([*headings, "__version__"]) == sorted(deckfield.__all__)


def test_the_pages_that_files_outside_the_site_name_exist():
    """The site's own build checks only the links within it."""
    sources = [ROOT / "README.md", ROOT / "CONTRIBUTING.md"]
    for folder in ("deckfield", "examples", "benchmarks", "grids", "inventory"):
        sources += [*(ROOT / folder).rglob("*.py"), *(ROOT / folder).rglob("*.toml")]
    named = {
        path
        for source in sources
        for path in re.findall(r"\bdocs/[\w/-]+\.(?:md|png)", source.read_text("utf-8"))
    }
    assert named
    assert sorted(path for path in named if not (ROOT / path).exists()) == []
