"""``deckfield catalogue``, as a user runs it."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

import deckfield
from deckfield.deck.works.treatments import catalogue_from
from deckfield.economics.prices import PriceList

BIDS = Path(__file__).parents[2] / "inventory" / "synthetic_bids.csv"
SQUARE_YARD = 0.9144**2


def test_a_deck_is_priced_by_the_catalogue_fitted_to_its_agencys_bids(command, tmp_path, make_deck):
    done = command("catalogue", tmp_path / "ours.toml", "--from", BIDS, "--units", "us")
    said = " ".join(done.stdout.split())
    assert done.status == 0
    assert "109 of 116 rows used" in said and "Sealer keeps its default price" in said
    assert "ft²" in said and "m²" not in said
    rows = pd.read_csv(tmp_path / "ours-rows.csv")
    assert (len(rows), rows["left_out"].count()) == (116, 7)
    catalogue = make_deck(catalogue={"file": str(tmp_path / "ours.toml")}).catalogue
    prices, overlay = PriceList(catalogue), catalogue.treatment("latex-overlay", "")
    # The file was made at $225 a square yard, with a scatter of 0.15 in ten contracts.
    items = prices.of_job(overlay, 1000 * SQUARE_YARD).deck_items
    assert items == pytest.approx(225_000, rel=3 * 0.15 / 10**0.5)
    assert (prices.sources(overlay)[0].source, prices.sources(overlay)[0].count) == (BIDS.name, 10)
    assert catalogue.treatment("sealer", "") == catalogue_from({}).treatment("sealer", "")


def test_another_currency_is_warned_of_the_dollars_that_remain():
    fit = deckfield.fit_catalogue(BIDS, currency="CAD")
    assert fit.notes[0].kind == "economics.prices.dollars_mixed"
    converted = deckfield.fit_catalogue(BIDS, currency="CAD", exchange_rate=1.4)
    assert "economics.prices.dollars_mixed" not in [note.kind for note in converted.notes]
    assert tomllib.loads(converted.toml)["exchange_rate"] == 1.4


def test_a_file_with_too_few_rows_writes_a_catalogue_that_changes_nothing(command, tmp_path):
    (tmp_path / "few.csv").write_text("Work,Area (SF),Cost\nSealer,900,2000\n")
    done = command("catalogue", tmp_path / "ours.toml", "--from", tmp_path / "few.csv")
    assert "0 of 1 row used" in done.stdout and "Sealer keeps its default price" in done.stdout
    written = catalogue_from(tomllib.loads((tmp_path / "ours.toml").read_text("utf-8")))
    assert written.describe() == catalogue_from({}).describe()


def test_no_file_is_written_over_and_none_is_left_half_done(command, tmp_path):
    (tmp_path / "ours-rows.csv").write_text("mine")
    assert command("catalogue", tmp_path / "ours.toml", "--from", BIDS).status == 2
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("ours-rows.csv", "mine")
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--sheet", "A"], "--sheet goes only with a file of bids"),
        (["--from", BIDS, "--item", "epoxy"], '--item "Class 2 removal=patch"'),
        (["--from", BIDS, "--item", "epoxy=polymer-ovrlay"], "Did you mean 'polymer-overlay'?"),
        (["--from", BIDS, "--column", "quantity=Amount"], "has no column 'Amount'"),
        (["--from", BIDS, "--exchange-rate", "-1"], "exchange_rate"),
    ],
)
def test_a_faulty_option_is_named(command, tmp_path, options, words):
    done = command("catalogue", tmp_path / "ours.toml", *options)
    assert done.status == 2 and words in done.stderr
    assert not list(tmp_path.iterdir())
