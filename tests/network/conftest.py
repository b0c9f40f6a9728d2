from pathlib import Path

import pandas as pd
import pytest

import deckfield
from deckfield.network.inventory import read_inventory
from deckfield.network.mapping import ColumnMapping
from deckfield.network.rules import load_rules

NBI_ROW = {
    "STATE_CODE_001": "44",
    "STRUCTURE_NUMBER_008": "   000123",
    "RECORD_TYPE_005A": "1",
    "HIGHWAY_DISTRICT_002": "01",
    "COUNTY_CODE_003": "007",
    "FEATURES_DESC_006A": "'SYNTHETIC CREEK   '",
    "FACILITY_CARRIED_007": "'TEST ROAD'",
    "LAT_016": "41301800",
    "LONG_017": "071153600",
    "OWNER_022": "01",
    "YEAR_BUILT_027": "1970",
    "ADT_029": "5000",
    "STRUCTURE_KIND_043A": "3",
    "STRUCTURE_TYPE_043B": "02",
    "STRUCTURE_LEN_MT_049": "30.5",
    "ROADWAY_WIDTH_MT_051": "9",
    "DECK_WIDTH_MT_052": "10",
    "DECK_COND_058": "6",
    "DATE_OF_INSPECT_090": "821",
    "YEAR_RECONSTRUCTED_106": "0",
    "DECK_STRUCTURE_TYPE_107": "1",
    "SURFACE_TYPE_108A": "6",
    "MEMBRANE_TYPE_108B": "0",
    "DECK_PROTECTION_108C": "1",
}


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).resolve().parents[2] / "inventory"


@pytest.fixture(scope="session")
def rules():
    return load_rules()


@pytest.fixture(scope="session")
def one_class(tmp_path_factory):
    """A rules file that is quick to run: no classes, and few realisations."""
    path = tmp_path_factory.mktemp("rules") / "rules.toml"
    classes = "".join(f"{name} = {{}}\n" for name in load_rules().classes)
    path.write_text(f"[run]\nextent_error = 2\nchance_error = 0.04\n[classes]\n{classes}")
    return path


@pytest.fixture
def write(tmp_path):
    def write_text(name, text):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write_text


@pytest.fixture
def nbi_file(write):
    """A synthetic NBI file. Each row gives the items that differ, as {"27": "1990"}."""

    def make(*rows, name="nbi.txt"):
        items = [header.rpartition("_")[2].lstrip("0") for header in NBI_ROW]
        usual = dict(zip(items, NBI_ROW.values(), strict=True))
        lines = [",".join((usual | {"8": f"B{n}"} | row).values()) for n, row in enumerate(rows)]
        return write(name, "\n".join([",".join(NBI_ROW), *lines]))

    return make


@pytest.fixture(scope="session")
def read():
    return lambda path, **mapping: read_inventory(path, ColumnMapping.model_validate(mapping))


@pytest.fixture(scope="session")
def sample_run(samples, one_class, tmp_path_factory):
    """The synthetic network with its history, run in this process, and its folder."""
    out = tmp_path_factory.mktemp("network") / "out"
    arguments = {"history": samples / "synthetic_2014.csv", "rules": one_class, "until": 2050}
    return deckfield.run_network(samples / "synthetic_2024.csv", out, workers=1, **arguments), out


@pytest.fixture
def few(samples):
    """The first rows of the synthetic inventory."""
    return pd.read_csv(samples / "synthetic_2024.csv").head(6)
