import pandas as pd
import pytest

import deckfield
from deckfield.condition.need import NeedRules
from deckfield.core.messages import Message
from deckfield.network.national import StateRun, StateSummary, nation_of
from deckfield.network.today import ConditionShares, SaltExposure
from deckfield.report.deck.need import need_words
from deckfield.report.national.page import write_report
from deckfield.report.network.need import expected_words
from deckfield.report.shared.need import need_rows
from tests.fixtures.pages import read_page


def test_the_report_opens_with_the_decks_that_the_list_names(sample_run):
    network, out = sample_run
    page, decks = read_page(out), network.priority
    told = page.text("#answer")
    assert told.startswith(f"{(decks['rating'] <= 4).sum()} of the ")
    assert f"The decks in greatest need are {decks['id'][0]} " in told
    assert "repair limit" not in told
    assert "repair limit of 30 %" in page.text("#damage")
    listed = [int(row["Decks listed"]) for row in page.rows("#need-totals")]
    needs = ("replacement", "rehabilitation", "preservation")
    years = ("need_today", "need_in_year")
    assert listed == [(decks[year] == need).sum() for year in years for need in needs]
    assert [row["Agrees"] for row in page.rows("#damage-check")] == ["yes"] * 4


def test_a_poor_bridge_under_a_good_deck_is_poor_by_the_federal_measure_alone(
    write, one_class, tmp_path
):
    header = "id,built,inspected,length,width,rating,superstructure,substructure,culvert,nhs\n"
    bridges = ("7,7,7,N,yes", "7,7,3,N,yes", "4,7,7,N,no", "7,7,7,N,no")
    rows = (f"B{number},1980,2021,30,10,{each}\n" for number, each in enumerate(bridges))
    path = write("bridges.csv", header + "".join(rows))
    network = deckfield.run_network(path, tmp_path / "out", rules=one_class, until=2022, workers=1)
    assert network.record["federal_measure"]["nhs"]["poor_pct"] == pytest.approx(50)
    page = read_page(tmp_path / "out")
    assert [row["Poor, %"] for row in page.rows("#measures")] == ["50.0", "0.0", "25.0"]
    assert "1 deck is on a bridge whose" in page.text("#answer")


def test_a_poor_deck_that_is_too_young_to_be_damaged_is_named(write, one_class, tmp_path):
    young = [f"Y{number}" for number in range(5)]
    rows = "old,1960,2021,30,10,3\n" + "".join(f"{name},2018,2021,30,10,4\n" for name in young)
    path = write("poor.csv", "id,built,inspected,length,width,rating\n" + rows)
    network = deckfield.run_network(path, tmp_path / "out", rules=one_class, until=2031, workers=1)
    decks = network.priority
    assert decks["need_today"].tolist() == ["replacement"] * 6
    is_flagged = ["does not explain" in str(each) for each in decks["flags"]]
    assert sorted(decks["id"][is_flagged]) == young
    page = read_page(tmp_path / "out")
    assert "5 decks rated Poor are forecast to be under 10 % damaged: Y0, Y1" in page.text("body")
    assert page.text("#answer").startswith("All 6 decks are Poor today")
    assert [row["Agrees"] for row in page.rows("#damage-check")] == ["no, but too few to judge"]
    assert "inspectors sometimes raise a rating" in page.text("#damage")


def test_a_need_that_no_deck_is_expected_to_have_is_left_out(sample_run):
    run = sample_run[0].run
    expected = {"replacement": [0.1, 0.2], "rehabilitation": [0.3, 1.2], "preservation": [0.4, 3]}
    columns = {f"need_{need}_decks": counts for need, counts in expected.items()}
    whole = pd.DataFrame(columns, [run.first_year, run.priority_year])
    assert expected_words(whole, run).endswith(
        "expect none to need work today. With no repair, expect about 1 to need rehabilitation and "
        f"3 to need preservation by {run.priority_year}."
    )


@pytest.mark.parametrize(
    ("levels", "is_corrosion"),
    [
        (["de-iced", "marine", "mild"], True),
        (["mild, by state", "mild", "marine"], False),
        (["unknown, as de-iced"], False),
    ],
)
def test_only_known_salt_makes_it_corrosion(levels, is_corrosion):
    assert SaltExposure.of(pd.DataFrame({"class_exposure": levels})).is_corrosion == is_corrosion


def test_a_states_contradiction_comes_before_the_national_answer(sample_run, tmp_path):
    network = sample_run[0]
    note = Message("condition.share_off_the_inventory", name="Poor", forecast=9.0, inventory=1.0)
    whole = network.totals.query("group == 'network'")
    sound = StateSummary(network.run, whole, network.draws, 0, network.priority.assign(state="OH"))
    doubtful = sound._replace(run=network.run.model_copy(update={"notes": [note]}))
    states = [StateRun("OH", "Ohio", sound), StateRun("IA", "Iowa", doubtful)]
    nation = nation_of(states, source="two", priority_years=10, notes=[], resumed=[])
    write_report(nation, tmp_path / "report.html")
    page = read_page(tmp_path)
    assert "Iowa: The forecast disagrees" in page.text("#contradictions")
    assert page.text("#answer").startswith(f"{2 * (network.priority['rating'] <= 4).sum()} of ")


def test_states_shares_are_weighed_by_area():
    small = ConditionShares(structures=9, weight=100, good_pct=0, poor_pct=100)
    large = ConditionShares(structures=1, weight=300, good_pct=100, poor_pct=0)
    both = ConditionShares.together([small, None, large])
    assert (both.structures, both.good_pct, both.poor_pct) == (10, 75, 25)


def test_an_edited_rule_loses_its_source():
    rows = need_rows(NeedRules.model_validate({"replacement": {"damage": 40}}))
    assert [row.damage_source for row in rows] == ["yours", "recalled", "read"]


def test_a_poor_deck_is_told_that_it_needs_replacing(make_deck, tmp_path):
    rating = {"kind": "rating", "year": 2024, "rating": 4}
    result = deckfield.run(make_deck("de-iced", surveys=[rating]))
    assert need_words(result) == (
        "The deck was rated 4 in 2024. In 2025 its condition puts it in the replacement category."
    )
