"""Targets, commitments and the other terms, each read back from a programme."""

import re

import numpy as np
import pytest

import deckfield
from deckfield import InputError
from deckfield.network.running.jobs import SurveyedJob
from deckfield.programmes.goals import least_budget
from deckfield.programmes.problem import Problem
from deckfield.programmes.solving import Solver, funding_of
from deckfield.programmes.terms import ProgrammeTerms, Target

AMPLE = 8e6
pytestmark = pytest.mark.usefixtures("roughly")


def last_year(programme, system="all"):
    return programme.condition.query("scenario == 'optimised' and system == @system").iloc[-1]


def test_targets_are_met_on_and_off_the_nhs(pose, plain, run):
    free = run(plain, AMPLE)
    good = last_year(free, "on the NHS")["good_pct"] + 10
    poor = last_year(free, "off the NHS")["poor_pct"] - 0.2
    held = run(
        pose(targets=[{"good": good, "system": "NHS"}, {"poor": poor, "system": "non-nhs"}]), AMPLE
    )
    assert last_year(held, "on the NHS")["good_pct"] >= good - 0.01
    assert last_year(held, "off the NHS")["poor_pct"] <= poor + 0.01
    assert [target.gap for target in held.run.targets] == [0, 0]
    assert held.scenarios["benefit"][0] < free.scenarios["benefit"][0]


def test_a_target_that_cannot_be_met_is_said_first(pose, run):
    programme = run(pose(years=3, targets=[{"poor": 0, "system": "federal"}]), 300e3)
    assert programme.run.notes[0].kind == "programmes.target_missed"
    assert programme.run.targets[0].reached == last_year(programme, "federal measure")["poor_pct"]


def test_the_least_budget_holds_todays_condition_and_less_does_not(plain, run):
    held = run(plain, "hold")
    today = plain.today["poor_pct"]
    assert last_year(held)["poor_pct"] <= today + 0.01
    solver = Solver(plain, [""])
    rows = plain.condition_targets([Target(poor=today)])
    less = funding_of(plain, 0.7 * held.run.yearly_budgets[None])
    assert solver.solve(less, rows, effort=0.1).missed_targets
    assert least_budget(solver, None, [Target(poor=50)]) == 0
    assert least_budget(solver, None, [Target(poor=0)]) is None


def test_every_committed_project_acts_in_order(pose, run):
    committed = [
        {"id": "SYN-113", "year": 2025, "treatment": "new-deck"},
        {"id": "SYN-113", "year": 2031, "treatment": "patch"},
        {"id": "SYN-002", "year": 2026, "treatment": "deep-overlay", "cost": "3M", "paid_over": 2},
    ]
    programme = run(pose(committed=committed), 2e6)
    own = programme.works.query("id == 'SYN-113'")
    assert own["treatment"].tolist() == ["new-deck", "patch"]
    assert own["damaged_pct"].iloc[0] > 10 > 1 > own["damaged_pct"].iloc[1]
    assert programme.decks.set_index("id").at["SYN-113", "damaged_pct"] < 2
    named = programme.spending.query("funding == 'named projects' and treatment == 'deep-overlay'")
    assert named.set_index("year")["cost"][[2026, 2027]].min() >= 1.5e6
    assert programme.spending.groupby("year")["cost"].sum().max() <= 2e6


def test_a_decks_own_file_counts_year_by_year(prepared, run, write):
    text = "deck = { length = 30, width = 11, year_built = 1975 }\nrun.samples = 100\n"
    text += 'model.preset = "de-iced"\n[[works]]\nyear = 2028\ntreatment = "new-deck"\n'
    deck = deckfield.load_deck(write("own.toml", text))
    forecast = SurveyedJob("SYN-113", prepared.years, deck).run()
    own = {"own_decks": {"SYN-113": deck}, "own_forecasts": {"SYN-113": forecast}}
    for last, is_renewed in ((2027, False), (2028, True)):
        problem = Problem(prepared, ProgrammeTerms(), np.arange(2025, last + 1), **own)
        programme = run(problem, AMPLE)
        damage = programme.decks.set_index("id").at["SYN-113", "damaged_pct"]
        assert damage == pytest.approx(forecast["series"][1, last - 2024], abs=0.06)
        assert (damage < 1) == is_renewed
        projects = programme.works.query("id == 'SYN-113'")
        assert projects[["year", "committed"]].values.tolist() == [[2028, True]] * is_renewed


def test_kept_decks_are_repaired_before_they_pass_the_limit(pose, plain, run):
    likely = plain.model.no_work.likely_damage
    crossing = np.flatnonzero((likely[:, 0] < 10) & (likely[:, -1] > 10))[:3]
    ids = plain.table["id"][crossing].tolist()
    programme = run(pose(keep_within={"ids": ids, "limit": 10}), AMPLE)
    years = programme.works.groupby("id")["year"].min()[ids]
    assert (years.to_numpy() <= 2025 + (likely[crossing] > 10).argmax(axis=1)).all()
    with pytest.raises(InputError, match=r"cannot meet the commitments.*within (a|its) limit"):
        run(pose(keep_within={"nhs": True, "limit": 5}), 300e3)


def test_prices_inflate_and_neighbours_share_a_contract(pose, plain, run):
    alone = run(plain, 2 * AMPLE).works.query("year == 2025").set_index("id")["cost"]
    programme = run(pose(inflation=5, bundle_within=200, catalogue={"price_year": 2025}), 2 * AMPLE)
    first = programme.works.query("year == 2025").set_index("id")
    shared = first[first["contract"] != ""]
    assert len(shared) >= 2
    assert (shared["cost"] < alone[shared.index]).all()
    assert programme.run.bundling_saves >= (alone[shared.index] - shared["cost"]).sum() - 5
    reserves = [
        each.spending.query("year == 2034 and funding == 'reserve'")["cost"].sum()
        for each in (run(plain, 2 * AMPLE), programme)
    ]
    assert reserves[1] / reserves[0] == pytest.approx(1.05**9, rel=0.05)


def test_traffic_changes_what_is_valued_and_not_what_is_paid(pose, plain):
    busy = pose(traffic={}).decks
    np.testing.assert_array_equal(busy.cost, plain.decks.cost)
    assert (busy.valued_cost >= plain.decks.valued_cost).all()
    assert busy.valued_cost.sum() > 1.01 * plain.decks.valued_cost.sum()


@pytest.mark.parametrize(
    ("project", "message"),
    [
        ({"cost": "3M"}, "the committed projects of 2026 cost $2 million more than that year's"),
        ({"id": "nowhere"}, "'nowhere' is no deck of the programme"),
        ({"year": 2040}, "2040 is outside the programme's years, 2025 to 2034"),
        ({"treatment": "new deck"}, "Did you mean 'new-deck'?"),
    ],
)
def test_a_commitment_that_cannot_be_met_is_named(pose, run, project, message):
    usual = {"id": "SYN-001", "year": 2026, "treatment": "new-deck"}
    with pytest.raises(InputError, match=re.escape(message)):
        run(pose(committed=[usual | project]), 1e6)


def test_a_survey_is_listed_only_where_it_is_worth_its_cost(pose, run):
    terms = {"years": 2, "survey_unit_cost": 0}
    free = run(pose(**terms, survey_cost=1), 1e6).surveys
    assert len(free)
    assert (free["p_changes_decision"] > 0).all()
    dearer = run(pose(**terms, survey_cost=free["worth"].max() + 1), 1e6)
    assert dearer.surveys.empty
