import re

import pytest

from deckfield import InputError
from deckfield.readers.inventories.programme_terms import load_terms


@pytest.fixture
def read(write):
    def projects(text, terms="format_version = 1"):
        stated, accounts = load_terms(write("terms.toml", terms), write("projects.csv", text))
        rows = [(each.id, each.year, each.treatment, each.cost) for each in stated.committed]
        return rows, accounts[-1]

    return projects


def test_a_spreadsheet_is_read_as_it_was_saved(read):
    rows, account = read(
        "Bridge;Year;Work;Cost;Note\n007;2026;Latex overlay;$1.2M;x\n8;2027;patch;;\n"
    )
    assert rows == [("007", 2026, "latex-overlay", 1.2e6), ("8", 2027, "patch", None)]
    assert account.unused == ["Note"]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Cost ($000)", "450"),
        ("Cost (in thousands)", "$450"),
        ("Estimate ($M)", "0.45"),
        ("Cost in millions", "0.45"),
        ("Cost ($000)", "0.45M"),
    ],
)
def test_a_header_gives_its_costs_their_scale(read, header, cell):
    rows, account = read(f"id,year,treatment,{header}\nB,2026,new-deck,{cell}\n")
    assert rows[0][3] == pytest.approx(450_000)
    assert [each.kind for each in account.remarks] == ["programmes.costs_scaled"]


def test_costs_that_seem_to_lack_a_scale_are_queried(read):
    _, account = read("id,year,treatment,cost\nB,2026,new-deck,450\n")
    assert [each.kind for each in account.warnings] == ["programmes.costs_very_small"]


@pytest.mark.parametrize(
    "year", ["FY2026", "FY 26", "SFY-2026", "2025-26", "FY 2025/2026", "3/5/2026"]
)
def test_a_fiscal_year_is_the_one_in_which_it_ends(read, year):
    assert read(f"id,year,treatment\nB,{year},patch\n")[0][0][1] == 2026


@pytest.mark.parametrize(
    "date",
    ["3/15/27", "2027/03/15", "15.03.2027", "15 Mar 2027", "15-Mar-27", "March 15, 2027 9:00"],
)
def test_a_letting_date_gives_its_year(read, date):
    assert read(f'id,Letting date,treatment\nB,"{date}",patch\n')[0][0][1] == 2027


def test_a_blank_cost_is_said_to_take_the_catalogues_price(read):
    _, account = read("id,year,treatment,cost\nA,2026,patch,9000\nB,2026,patch,\n")
    assert [(w.kind, w.values["count"]) for w in account.warnings] == [
        ("programmes.costs_blank", 1)
    ]


def test_a_name_matches_however_its_accents_are_stored(read):
    terms = '[treatment_names]\n"R\u00e9fection" = "patch"\n'
    assert read("id,year,treatment\nB,2026,Re\u0301fection\n", terms)[0][0][2] == "patch"


def test_an_agencys_own_headers_and_names(read):
    rows, _ = read("Structure Number,Proposed Action,Yr Let\nB-101,REDECK,2026\n")
    assert rows == [("B-101", 2026, "new-deck", None)]
    terms = '[committed_columns]\nid = "BIN"\nyear = "Ad"\n'
    terms += '[treatment_names]\n"Type 2" = "sealer"\nPaint = "none"\n'
    rows, account = read("BIN,Ad,Work\n1,2026,TYPE 2\n1,2027,Paint\n", terms)
    assert rows == [("1", 2026, "sealer", None)]
    assert "programmes.not_deck_work" in [each.kind for each in account.remarks]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,when,treatment\nB,2026,patch\n", 'under [committed_columns], as year = "its header"'),
        ("id,year,treatment\nB,soon,patch\n", "'soon' is not a year"),
        ("id,year,treatment\nB,2027-29,patch\n", "'2027-29' is not a year"),
        ("id,year,treatment\nB,2026,Paint\n", "under [treatment_names]"),
        ("id,year,treatment,Cost (€)\nB,2026,patch,9000\n", "the cost is in €"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)
