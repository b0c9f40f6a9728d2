from dataclasses import replace

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import deckfield
from deckfield.core.records import notes_in
from deckfield.deck.zones import shares_within
from deckfield.surveys.growth.pairs import survey_pairs
from deckfield.surveys.growth.records import growth_of
from deckfield.surveys.updating import probit
from deckfield.surveys.updating.conditioning import conditioned
from tests.fixtures.pages import read_page
from tests.report.every_report import check_report

RUN = {"samples": 60, "years": 40}


@pytest.fixture(scope="module")
def plain(make_deck):
    return make_deck("de-iced", run=RUN)


@pytest.fixture(scope="module")
def mapped(surveyed):
    """A deck with one more drawn map, of damage in some rectangles."""

    def add(deck, year, *boxes, cells=slice(None)):
        area = shapely.union_all([shapely.box(*box) for box in boxes])
        shares = shares_within(area, deck.plan)[cells]
        return surveyed(deck, "damage", shares, cells, year, area=area)

    return add


def areas_of(deck, pair):
    shares = (pair.first.damaged, pair.new, pair.not_found_again, pair.second.damaged)
    return [deck.plan.areas[pair.cells] @ share for share in shares]


def test_drawn_areas_are_compared_exactly(plain, mapped):
    deck = mapped(mapped(plain, 2020, (0, 0, 2.2, 2)), 2025, (0.1, 0, 2.4, 2))
    [pair] = survey_pairs(deck)
    assert areas_of(deck, pair) == pytest.approx([4.4, 0.4, 0.2, 4.6])


def test_a_change_of_method_is_no_growth(plain, mapped, surveyed):
    patch = (1.1, 1.1, 5.3, 4.2)
    cells = np.flatnonzero((plain.plan.centres % 1.5 == 0.75).all(axis=1))
    hollow = shapely.contains_xy(shapely.box(*patch), *plain.plan.centres[cells].T)
    deck = surveyed(mapped(plain, 2020, patch), "sounding", hollow, cells)
    [pair] = survey_pairs(deck)
    assert areas_of(deck, pair) == pytest.approx([13.5, 0, 0, 13.5])


def test_each_part_is_compared_with_the_last_survey_that_saw_it(plain, mapped):
    along = plain.plan.centres[:, 0]
    deck = mapped(plain, 2015, (0, 0, 1, 1), cells=along < 8)
    deck = mapped(deck, 2018, (0, 0, 2, 1), cells=along < 4)
    deck = mapped(deck, 2025, (0, 0, 3, 1), (10, 0, 12, 10))
    found = [
        (pair.first.survey.year, pair.second.survey.year, pair.cells.size, areas_of(deck, pair)[1])
        for pair in survey_pairs(deck)
    ]
    assert found == [(2015, 2018, 160, 1), (2018, 2025, 160, 1), (2015, 2025, 160, 0)]


def test_surveys_of_different_parts_say_so(plain, mapped):
    along = plain.plan.centres[:, 0]
    deck = mapped(plain, 2020, (0, 0, 2, 2), cells=along < 6)
    result = deckfield.run(mapped(deck, 2025, (8, 0, 10, 3), cells=along > 6))
    assert growth_of(result) == []
    assert "surveys.no_common_area" in [note.kind for note in notes_in(result.attrs)]


def test_the_forecast_is_that_from_the_first_survey_alone(plain, mapped):
    first = mapped(plain, 2020, (0, 0, 3, 4))
    both = deckfield.run(mapped(first, 2025, (0, 0, 9, 8)))
    [record] = growth_of(both)
    alone = deckfield.run(first).damaged_pct_mean.values
    assert record.whole.forecast.mean == pytest.approx(alone[25] - alone[20], abs=0.01)
    assert (record.whole.growth, record.whole.verdict) == (pytest.approx(50), "faster")
    assert "surveys.growth_not_as_forecast" in [note.kind for note in notes_in(both.attrs)]


def test_two_sharp_maps_of_the_same_cells_are_reconciled(make_deck, mapped, monkeypatch):
    monkeypatch.setattr(probit, "_MOST_SWEEPS", 20)
    deck = make_deck("us-calibrated", deck={"length": 24, "year_built": 1990}, run=RUN)
    deck = mapped(mapped(deck, 2018, (6, 3, 9, 6)), 2024, (5.5, 2.6, 10, 7), (18, 2, 21, 5))
    life = conditioned(deck).life(0).mean(axis=0)
    old, new, sound = life[deck.plan.locate([7.5, 19.5, 14], [4.5, 3.5, 8])]
    assert old < new < sound


def test_an_overlay_is_not_passed_off_as_the_source_of_the_forecast(plain, mapped):
    deck = mapped(mapped(plain, 2020, (0, 0, 3, 4)), 2025, (0, 0, 4, 4))
    held_back = tuple(replace(survey, updates=False) for survey in deck.surveys)
    [record] = growth_of(deckfield.run(replace(deck, surveys=held_back)))
    assert not record.from_first
    assert record.places.in_likeliest == pytest.approx(20, abs=25)


def test_a_repair_between_surveys_is_no_healing(make_deck, mapped, tmp_path):
    left = [[0, 0], [6, 0], [6, 10], [0, 10]]
    works = [{"year": 2020, "treatment": "patch", "polygon": left}]
    deck = make_deck("de-iced", run=RUN, works=works, layout={"spans": 2})
    deck = mapped(deck, 2020, (0, 0, 3, 2), (8, 0, 11, 2))
    deck = mapped(deck, 2025, (0, 0, 1.5, 2), (8, 0, 11, 4))
    out = tmp_path / "out"
    deckfield.save(deckfield.run(deck), out)

    table = pd.read_csv(out / "growth.csv")
    columns = ["first_pct", "repaired_pct", "new_pct", "not_found_again_pct", "second_pct"]
    expected = [[10, 5, 7.5, 0, 12.5], [10, 10, 5, 0, 5], [10, 0, 10, 0, 20]]
    assert table[columns][:3].to_numpy() == pytest.approx(np.array(expected))
    cells = pyogrio.read_dataframe(out / "deck.gpkg", layer="growth1")
    assert cells.area.groupby(cells.change).sum().to_dict() == pytest.approx(
        {"new damage": 9, "repaired": 3, "old damage": 6, "sound": 102}
    )
    assert "growth of 7.5 percentage points (9 m²), or 1.5 points a year" in read_page(out).text()
    check_report(out, "Corrosion forecast for reference", "summary.csv")
