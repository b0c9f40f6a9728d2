"""What the lists and the report give as reasons must be true of the programme."""

from dataclasses import replace

import pandas as pd
import pytest

from deckfield.programmes.goals import solved_for
from deckfield.programmes.results import lists
from deckfield.programmes.results.plan_tables import investment, performance_gap
from deckfield.programmes.results.projects import expected_work
from deckfield.programmes.solving import Solver
from deckfield.report.programme.answer import answer

pytestmark = pytest.mark.usefixtures("roughly")


def reasons(table):
    return {reason.values["why"].kind.removeprefix("programmes.") for reason in table["reason"]}


def with_run(programme, **changes):
    return replace(programme, run=programme.run.model_copy(update=changes))


@pytest.fixture(scope="module")
def tight(pose, run):
    return run(pose(years=4, carry_over=True), 800e3)


def test_a_goal_explains_the_projects_that_do_not_pay_and_those_that_wait(pose):
    problem = pose(years=4, target_poor=4)
    work = expected_work(problem, solved_for(Solver(problem, [""]), "targets"))
    at_a_loss = work.projects.assign(benefit=-1.0, contract="")
    funded = lists.named_projects(problem, at_a_loss, work.has_targets)
    assert reasons(funded) == {"is_for_the_targets"}
    unfunded = lists.unfunded(problem, work, lists.is_funded(problem, work.projects))
    waiting = reasons(unfunded.query("benefit > 0"))
    assert "targets_come_first" in waiting
    assert not waiting & {"does_not_fit", "others_gain_more"}


@pytest.mark.parametrize(("benefit", "why"), [(1, "other projects"), (-1, "at these prices")])
def test_why_there_is_no_preservation_agrees_with_the_unfunded_list(tight, benefit, why):
    programme = replace(
        tight,
        spending=tight.spending.assign(work_type="replacement"),
        unfunded=tight.unfunded.assign(work_type="preservation", benefit=benefit),
    )
    assert f"It buys no preservation, because {why}" in answer(programme).buys


@pytest.mark.parametrize("chance", [0, 0.3])
def test_poor_decks_compete_for_the_reserve_only_if_it_may_reach_them(tight, chance):
    programme = replace(tight, unfunded=tight.unfunded.assign(p_reserve=chance))
    assert ("compete for the reserve" in answer(programme).needs) == bool(chance)


@pytest.mark.parametrize(("backlog", "are_met"), [(1e6, True), (5e5, False)])
def test_needs_are_not_met_if_a_larger_budget_would_cut_the_backlog(tight, backlog, are_met):
    given = tight.scenarios.assign(spent=0, backlog=1e6)
    scenarios = pd.concat([given, given.assign(times_budget=4, backlog=backlog)])
    programme = replace(tight, scenarios=scenarios, unfunded=tight.unfunded[:0])
    assert ("the needs are met" in answer(programme).needs) == are_met


def test_a_late_start_is_said_to_follow_years_with_no_work(tight):
    assert "No work is assumed" not in answer(tight).condition
    late = answer(with_run(tight, inventory_year=2021)).condition
    assert late.endswith("No work is assumed between the 2021 inventory and 2025.")


def test_a_goal_has_one_least_budget(tight):
    found = {"hold": {"optimised": 1e6}, "target": {"optimised": 2e6}}
    assert "$1 million" in answer(with_run(tight, budget_for=found)).budgets
    held = answer(with_run(tight, budget_for=found, goal="hold")).budgets
    assert ("$1 million" in held, "$2 million" in held) == (False, True)


def test_a_target_out_of_reach_is_not_left_blank(tight):
    found = {"hold": {"poor_pct": 1, "optimised": None}, "target": {"poor_pct": 9, "optimised": 5}}
    table = performance_gap(with_run(tight, budget_for=found))
    assert table["remark"].tolist() == ["Deck work alone cannot meet it.", ""]


def test_the_investment_plan_shows_what_is_carried_over(tight):
    years = tight.spending["year"].sort_values().unique()
    spending = tight.spending.drop_duplicates("year").assign(cost=[500e3, 1e6, 900e3, 100e3])
    table = investment(replace(tight, spending=spending)).set_index("item")
    carried = table.loc["Carried over to the next year", years.astype(str)]
    assert carried.tolist() == [300e3, 100e3, 0, 700e3]
