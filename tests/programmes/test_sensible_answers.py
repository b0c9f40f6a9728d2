"""What an owner would check, on the synthetic inventory."""

import numpy as np
import pandas as pd
import pytest

from deckfield.condition.need import likely_need
from deckfield.programmes.goals import solved_for
from deckfield.programmes.known_needs import cost_of_known_needs, known_needs_first, years_taken_by
from deckfield.programmes.model.arrays import POOR
from deckfield.programmes.optimiser.ranking import option_states
from deckfield.programmes.simulation.choosers import by_fixed_list, by_shadow_prices
from deckfield.programmes.simulation.draws import DrawnNetwork
from deckfield.programmes.solving import Solver, funding_of, with_payments

TIGHT, USUAL, AMPLE = 600e3, 1.5e6, 8e6


@pytest.fixture(scope="module", params=[TIGHT, USUAL, AMPLE])
def each(request, plain, run):
    return run(plain, request.param)


def by_year(programme):
    return programme.spending.groupby("year")["cost"].sum()


def given(programme):
    return programme.scenarios.set_index("scenario")


def test_with_no_work_the_shares_are_the_networks_but_poor_decks_stay_poor(prepared, plain, run):
    programme = run(plain, AMPLE)
    idle = programme.condition.query("scenario == 'no work' and system == 'all'")
    area = plain.decks.area
    is_poor = (plain.table["rating"] <= 4).to_numpy()
    for column, name in (("poor_pct", "p_rating_le4"), ("good_pct", "p_rating_le6")):
        chances = np.maximum(prepared.ratings[name][plain.rows, 1:11], is_poor[:, None])
        network = 100 * area @ chances / area.sum()
        network = network if column == "poor_pct" else 100 - network
        np.testing.assert_allclose(idle[column], network, atol=1)
    assert programme.run.today["poor_pct"] == pytest.approx(100 * area[is_poor].sum() / area.sum())


def test_simulated_decks_turn_poor_about_as_often_as_the_programme_expects(plain, run):
    """A simulated deck is Poor from its first Poor rating, so a few more are, but not twice."""
    is_sound = (plain.table["rating"] > 4).to_numpy()
    expected = run(plain, AMPLE).decks["p_poor_no_work"][is_sound].mean()
    draws = [DrawnNetwork(plain, seed).ratings_with_no_work()[is_sound] for seed in range(12)]
    error = np.sqrt(expected / np.size(draws))
    assert expected - 3 * error < np.mean(np.array(draws) <= 4) < 1.25 * expected + 3 * error


def test_a_rating_that_preservation_has_lifted_is_not_taken_for_a_better_deck(plain):
    space, chain = plain.model.space, plain.chain
    seen = 9 - chain.rating[chain.condition]
    aged = np.unique(chain.stays)
    assert any(seen[state] < space.states[state].grade for state in aged)
    np.testing.assert_array_equal(space.regraded()[aged, seen[aged]], aged)


def test_todays_needs_are_the_networks(prepared, plain, run):
    today = {name: chances[plain.rows, 0] for name, chances in prepared.ratings.items()}
    assert run(plain, AMPLE).decks["need"].tolist() == likely_need(today).tolist()


def test_no_deck_is_said_to_give_less_than_one_that_is_funded_in_its_place(each):
    kinds = each.unfunded["reason"].map(
        lambda reason: getattr(reason.values.get("why"), "kind", "")
    )
    passed_over = each.unfunded[kinds == "programmes.others_gain_more"]
    funded = each.works.query("year == 2025")
    for deck in passed_over.itertuples():
        lesser = funded["cost"][funded["benefit_cost_ratio"] < deck.benefit_cost_ratio]
        assert lesser.sum() <= deck.cost / 4


def test_a_poor_deck_stays_poor_until_it_gets_major_work(plain):
    chain = plain.chain
    is_poor = chain.band[chain.condition] == POOR
    assert is_poor[chain.stays[is_poor]].all()
    assert is_poor[chain.falls[is_poor]].all()
    from_poor = is_poor[chain.decisions[chain.option_decision]]
    assert set(chain.category[chain.option_treatment[from_poor]]) == {1, 2}


def test_ample_money_gives_every_poor_deck_on_a_sound_bridge_major_work(plain, run):
    programme = run(plain, AMPLE)
    poor = plain.table.query("rating <= 4 and substructure > 4")["id"]
    major = programme.works.query("work_type != 'preservation' and year < 2030")["id"]
    assert len(poor) == 5
    assert poor.isin(major).all()


def test_every_deck_in_need_is_in_one_list(prepared, each):
    lists = (each.works.drop_duplicates("id"), each.unfunded, each.bridge_replacements)
    counts = pd.concat([table["id"] for table in lists]).value_counts()
    in_need = prepared.decks.query("rating <= 6")["id"]
    assert (counts.reindex(in_need) == 1).all()
    assert each.bridge_replacements["substructure"].tolist() == [3]
    assert each.unfunded["reason"].str.contains("no size").sum() == 1


def test_no_project_breaks_a_rule_of_eligibility(plain, each):
    decks = plain.table.set_index("id")
    for project in each.works.itertuples():
        limits = plain.matrix.limits(plain.works[plain.names.index(project.treatment)])
        lowest, highest = limits.ratings
        assert lowest <= project.rating_then
        assert project.rating_then <= highest or project.damaged_pct > limits.or_damage_over
        assert limits.least_damage <= project.damaged_pct <= limits.most_damage
        assert decks.at[project.id, "substructure"] >= limits.least_bridge_rating


def test_spending_keeps_to_the_budget_and_gathers_nowhere(each):
    spent, spending = by_year(each), each.spending
    assert spent.max() <= each.run.yearly_budgets[0]
    assert spent.iloc[-1] <= 1.5 * spent.iloc[-5:-1].mean()
    assert spending.query("kind == 'patch'")["cost"].sum() <= spent.sum() / 4
    assert set(spending["funding"]) == {"named projects", "reserve"}
    assert given(each).at["optimised", "spent"] == spent.sum()


def test_a_tight_budget_is_spent(plain, run):
    assert by_year(run(plain, TIGHT)).min() >= 0.9 * TIGHT


def test_no_money_is_held_for_decks_that_may_fall_while_poor_ones_would_take_it(plain):
    def years_on(budget, most=4):
        funding = funding_of(plain, np.full((1, 10), budget))
        decks = with_payments(plain.chain, plain.decks, funding, plain.terms)
        needs = cost_of_known_needs(plain.chain, decks).sum(keepdims=True)
        return years_taken_by(needs, funding, most).item()

    assert (years_on(TIGHT), years_on(TIGHT, most=0), years_on(10 * AMPLE)) == (4, 0, 0)
    decks = known_needs_first(plain.chain, plain.decks, np.array([4]))
    rating_then = plain.chain.rating[plain.chain.condition[option_states(plain.chain)]]
    is_untreated = np.isin(option_states(plain.chain), plain.chain.untouched)
    today = plain.table["rating"].to_numpy(float)
    assert decks.opens[np.ix_(is_untreated & (rating_then <= 4), today > 4)].min() == 4
    np.testing.assert_array_equal(decks.opens[:, today <= 4], plain.decks.opens[:, today <= 4])


def test_a_tight_budgets_first_years_are_named_projects(plain, run):
    first = run(plain, TIGHT).spending.query("year < 2029").groupby("funding")["cost"].sum()
    assert first["named projects"] >= 0.8 * first.sum()


@pytest.mark.parametrize("budget", [USUAL, AMPLE])
def test_the_first_years_do_not_hang_on_how_many_follow(pose, plain, run, budget):
    short, long = (run(problem, budget).works.query("year < 2029") for problem in (plain, pose(20)))
    assert short["cost"][short["id"].isin(long["id"])].sum() >= 0.8 * short["cost"].sum()


def test_more_money_ends_with_less_poor_area(plain, run):
    poor = [given(run(plain, b)).at["optimised", "poor_pct"] for b in (TIGHT, USUAL, AMPLE)]
    assert poor[0] > poor[1] > poor[2]


@pytest.mark.parametrize("budget", [TIGHT, USUAL, AMPLE])
def test_it_is_ahead_of_its_rivals(plain, run, budget):
    assert given(run(plain, budget))["benefit"].idxmax() == "optimised"


def test_nothing_passes_the_bound_and_the_programme_is_near_it(each):
    table = given(each)
    assert (table["benefit"] <= table["bound"]).all()
    shortfall = table.at["optimised", "bound"] - table.at["optimised", "benefit"]
    assert 0 <= shortfall <= 0.01 * table.at["optimised", "life_cycle_cost"]


def test_on_fresh_draws_it_costs_less_than_its_rivals(plain):
    solution = solved_for(Solver(plain, [""]), np.full((1, 10), AMPLE))
    ways = [by_fixed_list(plain, ranking) for ranking in plain.rivals.values()]
    ways.insert(0, by_shadow_prices(plain, solution))
    draws = [DrawnNetwork(plain, seed) for seed in range(3)]
    best, *rivals = (np.mean([each.run(solution, way).cost for each in draws]) for way in ways)
    assert best < min(rivals)
