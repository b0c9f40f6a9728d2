import json
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import deckfield
from deckfield import InputError
from deckfield.core.numerals import money
from deckfield.maintenance.records import advice_of
from deckfield.maintenance.strategies import Strategy
from deckfield.maintenance.study import study_of
from deckfield.report.deck.need import need_words
from deckfield.report.maintenance.advice import advice
from deckfield.report.maintenance.page import priced_parts
from tests.fixtures.pages import read_page


@pytest.fixture(scope="module", autouse=True)
def few_realisations():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("deckfield.maintenance.study.CHOOSING", (64, 300))
        patch.setattr("deckfield.forecast.realisations.Realisations.block_limits", (1 << 18, 64))
        yield


def constant(**means):
    return {name: {"distribution": "constant", "mean": mean} for name, mean in means.items()}


def by_hand(**maintenance):
    """A 100 m² deck that corrodes from the start and gains 0.0116 mm of rust a year.

    Its two gutters, a fifth of the area, crack at 9.5 years and the rest at 24.5. Its inspectors
    are exact.
    """

    def cracking(width, cover):
        return 0.0116 * (cover - 20.5) + 0 * width

    variables = constant(cover=45, initial_chloride=1, critical_chloride=0.5, corrosion_current=1)
    prices = {
        "patch": {"unit_cost": 500, "fixed_cost": 1000, "life": 500, "most_damage": 25},
        "new-deck": {"unit_cost": 800, "fixed_cost": 20_000, "service_life": 40},
    }
    return {
        "deck": {"length": 10, "width": 10, "cell": 1, "year_built": 2000},
        "model": {"preset": "firouzi-rahai", "rate": "constant", "cracking": cracking},
        "variables": variables | constant(surface_chloride=1, bar_diameter=16),
        "zones": [{"name": "gutters", "edge": 1, "variables": {"cover": 30}}],
        "catalogue": {"treatments": prices},
        "maintenance": {"years": 30, "discount_rate": 5, "inspection_interval": 4}
        | {"inspection_error": 0}
        | maintenance,
        "condition": {"ratings": {"noise": 0.001}},
        "run": {"samples": 4, "assessment_year": 2001},
    }


def costs_of(tables):
    study = study_of(deckfield.load_deck(tables), 1)
    ledgers = study.ledgers(study.stated)
    return [study.value(each) for each in ledgers], ledgers


def test_a_case_worked_by_hand():
    rules = [{"treatment": "patch", "at": 5, "times": 1}]
    traffic = {"vehicles_a_day": 6000, "delay": 1, "trucks": 0, "car_hour": 30}
    tables = by_hand(strategies={"patch": {"rules": rules}, "neglect": {}}, traffic=traffic)
    (patched, neglected), (ledger, _) = costs_of(tables)
    # Inspections fall at ages 1, 5, 9 and 13, so the gutters are patched at 13: 1,000 + 20 × 500.
    # The rest passes the limit at 25, which costs 20,000 + 100 × 800, and 34 of its 40 years are
    # left at 31. A day's delay is 6,000 minutes at 30 an hour, for 2 + 1 and 45 + 4 days.
    assert [(e.work.name, e.ages[0], e.forced) for e in ledger.entries] == [
        ("patch", 13, False),
        ("new deck", 25, True),
    ]
    assert patched.owner == pytest.approx(11_000 / 1.05**12 + 100_000 / 1.05**24)
    assert patched.user == pytest.approx(3000 * (3 / 1.05**12 + 49 / 1.05**24))
    # With a fifth damaged it is rated 5, from age 10, and the patch lifts that to 6 until 25. A
    # year at each costs 2 and 1 % of the new deck.
    assert ledger.ratings[0, [8, 9, 11, 12, 23, 24]].tolist() == [7, 5, 5, 6, 6, 8]
    at_5 = sum(2000 / 1.05**year for year in range(9, 12))
    at_6 = sum(1000 / 1.05**year for year in range(12, 24))
    assert patched.condition == pytest.approx(at_5 + at_6)
    # 37,132 + 50,591 + 3,686 + 5,182 − 19,667
    assert patched.total == pytest.approx(76_925, abs=1)
    assert patched.residual == pytest.approx(100_000 * 34 / 40 / 1.05**30)
    assert neglected.owner == pytest.approx(100_000 / 1.05**24)
    assert ledger.damage[0, [8, 9, 11, 12, 24]] == pytest.approx([0, 20, 20, 0, 0])


def test_upkeep_is_paid_on_the_damage_that_stays():
    tables = by_hand(strategies={"neglect": {}}, upkeep=10)
    result = deckfield.maintain(tables | {"model": tables["model"] | {"cracking": "li"}})
    spent = result.spending.sum("treatment") / 1.05 ** (result.year - 2001)
    assert spent.sum().item() == pytest.approx(result.owner_cost.item())
    # A tenth of the gutters' 20 m² at 500, from age 10 until the new deck at 25.
    (costs,), _ = costs_of(tables)
    stopgaps = sum(1000 / 1.05**years for years in range(9, 24))
    assert costs.owner == pytest.approx(stopgaps + 100_000 / 1.05**24)


def test_neglect_pays_for_the_limit_however_it_tries_to_dodge_it():
    seals = [{"treatment": "sealer", "up_to": 100}]
    (costs,), (ledger,) = costs_of(by_hand(strategies={"seal": {"rules": seals}}, limit=10))
    assert [e.ages[0] for e in ledger.entries if e.forced] == [10, 20, 30]
    assert ledger.damage.max() == 0 and costs.owner.min() > 100_000


def test_planned_works_are_paid_for_and_a_wait_puts_off_the_first_work():
    rules = {"patch": {"rules": [{"treatment": "patch", "at": 5, "times": 1}]}}
    tables = by_hand(strategies=rules) | {"works": [{"year": 2003, "treatment": "sealer"}]}
    study = study_of(deckfield.load_deck(tables), 1)
    (waited,) = study.ledgers([Strategy("later", rules=study.stated[0].rules, wait=5)])
    found = [(e.work.name, e.ages[0], e.committed) for e in waited.entries]
    assert found == [("sealer", 3, True), ("patch", 18, False), ("new deck", 25, False)]


def works_of(ledger):
    return [(entry.work.name, int(entry.ages[0])) for entry in ledger.entries]


def test_waiting_moves_the_first_work_and_no_other():
    def planned(year):
        works = [{"year": year, "treatment": "sealer"}, {"year": 2020, "treatment": "new-deck"}]
        return {"works": works}

    tables = by_hand(strategies={"planned": planned(2003), "moved": planned(2008)})
    study = study_of(deckfield.load_deck(tables), 1)
    waited, moved = study.ledgers([Strategy("", study.stated[0].works, wait=5), study.stated[1]])
    assert works_of(waited) == [("sealer", 8), ("new deck", 20)]
    assert study.value(waited).total == pytest.approx(study.value(moved).total)


def test_a_rule_may_act_on_a_rating():
    rules = [{"treatment": "new-deck", "rating": 5, "times": 1}]
    _, (ledger,) = costs_of(by_hand(strategies={"early": {"rules": rules}}))
    assert works_of(ledger) == [("new deck", 13), ("new deck", 25)]


def test_a_major_work_that_is_nearly_due_is_awaited():
    tables = by_hand(strategies={"idle": {}}) | {"works": [{"year": 2028, "kind": "replace"}]}
    _, (ledger,) = costs_of(tables)
    assert works_of(ledger) == [("new deck", 28)]


def test_a_replacement_just_inside_the_period_costs_about_what_one_just_outside_does():
    overlay = {"kind": "overlay", "thickness": 40, "diffusion_coefficient": 10, "year": 2005}
    plan = {"overlaid": {"works": [overlay | {"unit_cost": 500, "service_life": 100}]}}
    ends = [costs_of(by_hand(strategies=plan, years=years))[0][0] for years in (24, 25)]
    assert ends[1].owner[0] > ends[0].owner[0] + 30_000  # the new deck has come in
    assert ends[1].total[0] == pytest.approx(ends[0].total[0], abs=3000)


def test_a_patch_comes_loose_and_an_overlay_must_then_cut_it_out():
    works = [
        {"year": 2012, "treatment": "patch", "life": 3, "life_cov": 0},
        {"year": 2018, "kind": "overlay", "thickness": 40, "diffusion_coefficient": 10},
    ]
    _, (ledger,) = costs_of(by_hand(strategies={"both": {"works": works}}))
    assert ledger.damage[0, [11, 13, 14, 17]] == pytest.approx([0, 0, 20, 0])
    assert ledger.entries[1].patched == pytest.approx(20)


def rated(rating, **maintenance):
    """A young deck, which the model has hardly cracked whatever its rating."""
    return {
        "deck": {"length": 12, "width": 8, "cell": 2, "year_built": 2012},
        "model": {"preset": "us-calibrated"},
        "surveys": [{"kind": "rating", "year": 2021, "rating": rating}],
        "maintenance": {"years": 20} | maintenance,
        "run": {"samples": 64, "assessment_year": 2025},
    }


def test_a_poor_deck_stays_poor_through_a_patch_and_until_it_gets_major_work():
    works = [{"year": 2027, "treatment": "patch"}, {"year": 2035, "treatment": "deep-overlay"}]
    tables = rated(3, limit=100, strategies={"late": {"works": works}})
    _, (ledger,) = costs_of(tables)
    assert ledger.ratings[:, :10].max() == 3
    assert np.median(ledger.ratings[:, 10]) >= 6


@pytest.fixture(scope="module")
def poor():
    return deckfield.maintain(rated(3, surface="asphalt", superstructure=4), workers=1)


def test_a_deck_rated_3_is_replaced_at_once_and_pays_for_its_asphalt(poor):
    (first,) = advice_of(poor).first_works
    assert (first.name, first.chance, first.years) == ("new deck", 1, [2025] * 3)
    assert poor.p_major_work_soon.min() == 1
    assert first.parts["asphalt"] > 0
    assert first.costs[0] < 0.7 * sum(first.parts.values()) < 0.5 * first.costs[2]
    assert not {"sealer", "polymer overlay"} & set(poor.treatment.values)


def test_a_deck_that_must_be_replaced_is_advised_so_by_name(poor):
    assert poor.strategy.values[0].startswith("new deck in 2025")
    assert "at $0 more" not in advice(poor).firm
    assert "Doing nothing" not in advice(poor).cost
    assert "critical" not in advice(poor).recommendation
    assert (advice_of(poor).acting_now.need, advice(poor).timing) == ("replacement", "")


def test_a_deck_in_a_need_category_is_told_what_acting_now_costs_against_waiting(tmp_path):
    waiting = rated(5, strategies={"wait": {}})
    waiting["surveys"][0]["year"] = 2025
    result = deckfield.maintain(waiting, workers=1)
    now = advice_of(result).acting_now
    assert now.need == "rehabilitation"
    assert "the rehabilitation category" in need_words(deckfield.run(waiting, workers=1))

    # The same project, stated as a strategy of the user's own, costs the same.
    project = {"year": 2025, "treatment": now.treatment.replace(" ", "-")}
    both = waiting["maintenance"] | {"strategies": {"wait": {}, "now": {"works": [project]}}}
    waited, acted = (each.total.mean() for each in costs_of(waiting | {"maintenance": both})[0])
    assert now.extra_cost == pytest.approx(acted - waited)

    deckfield.save(result, tmp_path)
    words = read_page(tmp_path).text("#timing")
    assert "already calls for rehabilitation" in words
    assert "among the strategies in the deck file" in words
    assert f"in 2025, would lower the life-cycle cost by {money(waited - acted, '$')}." in words


def test_a_critical_deck_is_made_safe_first_and_is_offered_no_wait(tmp_path):
    result = deckfield.maintain(rated(1, strategies={"none": {}}), workers=1)
    assert advice(result).recommendation.startswith("A rating of 1 is a critical finding")
    assert "Deferring" not in advice(result).next_project
    deckfield.save(result, tmp_path)
    rows = {row["Treatment"]: [*row.values()][1] for row in read_page(tmp_path).rows("#project")}
    assert "assumed" in rows["Traffic control"]
    assert "assumed" not in rows["Deck pay items"]


def test_a_trivial_part_of_an_estimate_is_not_shown():
    parts = {"deck_items": 380_000, "patching": 55, "asphalt": 2_000}
    assert list(priced_parts(parts)) == ["deck_items", "asphalt"]


def test_preservation_spares_a_good_deck_something_but_less_than_its_price():
    def overlaid(**price):
        return {"works": [{"year": 2025, "treatment": "polymer-overlay"} | price]}

    strategies = {"none": {}, "free": overlaid(unit_cost=0, fixed_cost=0), "paid": overlaid()}
    tables = rated(8, strategies=strategies)
    none, free, paid = (cost.total.mean() for cost in costs_of(tables)[0])
    assert free < none < paid
    searched = deckfield.maintain(rated(8), workers=1)
    assert "No preservation treatment is cost-effective" in advice(searched).recommendation


def test_a_poor_superstructure_makes_it_a_candidate_for_bridge_replacement(poor):
    assert advice(poor).recommendation.startswith("This is a candidate for bridge replacement")
    for treatment in advice_of(poor).treatments:
        assert treatment.ruled_out[0].kind == "economics.bridge_is_poor"


def test_a_survey_comes_first_where_the_damaged_area_decides_the_project():
    tables = rated(4)
    tables["deck"] |= {"length": 60, "width": 20, "cell": 4, "year_built": 1970}
    tables["surveys"][0]["year"] = 2025
    tables["run"]["samples"] = 128
    result = deckfield.maintain(tables | {"maintenance": {"years": 40}}, workers=1)
    record = advice_of(result)
    assert {work.name for work in record.first_works} == {"new deck", "deep overlay"}
    assert record.survey.cost == 3000 + 3 * 1200 < record.survey.worth
    assert "Survey first" in advice(result).recommendation


@pytest.mark.parametrize("named", [{}, {"name": "Contract 7"}])
def test_a_works_name_does_not_hide_where_its_price_comes_from(named):
    work = {"year": 2030, "treatment": "sealer"} | named
    tables = rated(8, limit=100, strategies={"sealed": {"works": [work]}})
    assert "some parts are assumed" in advice(deckfield.maintain(tables, workers=1)).cost


@pytest.fixture(scope="module")
def aged(make_deck):
    def make(**tables):
        run = {"samples": 100, "years": 80}
        return make_deck("de-iced", deck={"length": 12, "width": 8, "cell": 2}, run=run, **tables)

    return make


def test_a_schedule_leaves_the_deck_that_the_same_works_forecast(aged):
    works = [
        {"year": 2030, "kind": "overlay", "thickness": 40, "diffusion_coefficient": 10},
        {"year": 2040, "kind": "seal", "life": 10},
        {"year": 2050, "kind": "patch", "margin": 1},
    ]
    past = [{"year": 2020, "kind": "patch"}]
    terms = {"limit": 100, "strategies": {"set": {"works": works}}}
    study = study_of(aged(works=past, maintenance=terms), 1)
    (ledger,) = study.ledgers(study.stated)
    forecast = deckfield.run(aged(works=past + works)).damaged_pct_mean.values[25:76]
    np.testing.assert_allclose(ledger.damage.mean(axis=0), forecast, atol=0.2)


@pytest.fixture(scope="module")
def searched(aged, tmp_path_factory):
    deck = aged(maintenance={"years": 40})
    deck = deck.changed(deck={"id": "<b>deck</b>"}, run={"samples": 400})
    result = deckfield.maintain(deck, workers=1)
    out = tmp_path_factory.mktemp("advice")
    deckfield.save(result, out)
    return result, out


def test_the_search_beats_neglect_on_realisations_that_did_not_choose_it(searched):
    result, out = searched
    table = pd.read_csv(out / "strategies.csv").set_index("strategy")
    assert list(table)[:4] == ["cost_mean", "cost_p05", "cost_p95", "p_cheapest"]
    neglect = table.loc["new deck at the limit"]
    assert neglect.extra_cost > 3 * neglect.extra_cost_se > 0
    assert table.p_cheapest.sum() == pytest.approx(1, abs=1e-3)
    assert table.advised.tolist() == [True] + [False] * (len(table) - 1)
    assert result.damaged_pct_p95.max() <= 30.001
    record = json.loads(result.attrs["advice"])
    assert record["searched"] > 15
    tested = {test["kind"] for test in record["tests"]}
    assert tested >= {"discount rate", "repair prices", "condition cost", "crack model"}
    parts = table.owner_cost - table.associated_credit + table.condition_cost - table.residual_value
    np.testing.assert_allclose(parts, table.cost_mean)
    spending = pd.read_csv(out / "spending.csv").query("strategy == @table.index[0]")
    discounted = (spending.spending / 1.03 ** (spending.year - 2025)).sum()
    assert discounted == pytest.approx(table.owner_cost.iloc[0])
    xr.testing.assert_identical(deckfield.open_forecast(out), result)


def test_choosing_and_costing_share_no_realisation(aged):
    study = study_of(aged(), 1)
    idle = Strategy("idle")
    study.trial_costs([idle])
    chosen, costed = study.tried[idle].damage, study.ledgers([idle])[0].damage
    same = (chosen == costed[:64]).all(axis=1)
    assert len(np.unique(costed, axis=0)) > 90
    assert same.mean() < 0.05


def test_the_report_opens_with_the_advice(searched):
    page = read_page(searched[1])
    assert page.texts("#answer b")[:2] == ["Recommendation.", "Next project."]
    assert "Prices are fitted to past bids" in page.text("#answer")
    assert page.text("h1") == "Life-cycle cost analysis for <b>deck</b>"


def test_the_report_gives_each_strategys_cost(searched):
    result, folder = searched
    shown = [row["Present value"] for row in read_page(folder).rows("#strategies")]
    assert shown == [money(cost, "$") for cost in result.cost_mean.values]


def test_a_browser_draws_the_spending(searched, open_page):
    assert open_page(searched[1] / "report.html").locator("#spending .bars").count() > 0


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"discount_rate": 0.03}, "is read as a percentage. For 3 %, write 3."),
        ({"traffic": {"delay": 3}}, "vehicles_a_day is missing"),
        ({"surface": "tarmac"}, "'bare', 'asphalt', 'polymer' or 'concrete'"),
        ({"condition_cost": 10}, "write condition_cost = { rated_4 = 10 }"),
        ({"condition_cost": {"rated_5": 50}}, "a worse rating may not cost less"),
        ({"eligibility": {"pach": {}}}, "Did you mean 'patch'?"),
        ({"eligibility": {"patch": {"ratings": [7, 5]}}}, "ratings = [5, 7]"),
        ({"effects": {"patch": {"surfce": "bare"}}}, "maintenance.effects.patch"),
        ({"at_the_limit": "sealer"}, "repairs no damage"),
        ({"strategies": {"a": {"rules": [{"treatment": "pach"}]}}}, "Did you mean 'patch'?"),
        ({"strategies": {"a": {"rules": [{"treatment": "sealer", "at": 9}]}}}, "would never apply"),
        ({"strategies": {"a": {"works": [{"year": 2010, "kind": "patch"}]}}}, "2025 to 2074"),
        ({"strategies": {"a": {"rule": []}}}, "Did you mean 'rules'?"),
    ],
)
def test_a_fault_is_named_with_its_fix(aged, terms, message):
    with pytest.raises(InputError, match=re.escape(message)):
        deckfield.maintain(aged(maintenance=terms))
