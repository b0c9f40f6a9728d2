import numpy as np
import pytest

from deckfield import InputError
from deckfield.core.unit_systems import Units
from deckfield.design.comparison import variants
from deckfield.forecast.realisations import Realisations
from deckfield.report.shared.page import _environment
from deckfield.stages.cells import Cells, Threshold

NITRITE = {"inhibitor": "calcium-nitrite"}


@pytest.fixture
def deck_of(make_deck):
    def make(preset="de-iced", variables=None, zones=(), **model):
        small = {"deck": {"length": 3, "width": 2}, "run": {"samples": 10}}
        return make_deck(preset, model=model, variables=variables or {}, zones=list(zones), **small)

    return make


def threshold(deck):
    return deck.variables["critical_chloride"].marginal


def at_means(deck):
    return Cells(deck.chain, {name: v.marginal.mean for name, v in deck.variables.items()})


@pytest.mark.parametrize(
    ("bars", "factor"),
    [("black", 1), ("Epoxy coated", 1), ("galvanized", 1.6), ("ASTM A1035", 3.9), (316, 10)],
)
def test_a_bar_type_multiplies_the_same_draws(deck_of, bars, factor):
    black, other = (Realisations(deck_of(bar_type=each)).values(0) for each in ("black", bars))
    assert other["critical_chloride"] == pytest.approx(factor * black["critical_chloride"], 1e-5)
    assert np.array_equal(other["cover"], black["cover"])


@pytest.mark.parametrize("rate", ["vu-stewart", "constant"])
@pytest.mark.parametrize(("own", "stretch"), [({}, 20 / 6), ({"bar_propagation_factor": 2}, 2)])
def test_epoxy_stretches_the_time_after_initiation(deck_of, rate, own, stretch):
    events = [Threshold("initiation"), Threshold("crack_width", 0.3)]
    start, cracked = at_means(deck_of(rate=rate)).times(events, 100)
    coated = at_means(deck_of(rate=rate, bar_type="epoxy", **own)).times(events, 100)
    assert coated == pytest.approx([start, start + stretch * (cracked - start)])


@pytest.mark.parametrize(
    ("dose", "percent"), [(10, 0.15), (12.5, 0.195), (30, 0.40), ("3 gal/yd3", 0.23736)]
)
def test_calcium_nitrite_gives_life365s_threshold(deck_of, dose, percent):
    found, plain = threshold(deck_of(**NITRITE, inhibitor_dose=dose)), threshold(deck_of())
    assert found.mean == pytest.approx(percent / 100 * 2400, 1e-4)
    assert found.sd / found.mean == pytest.approx(plain.sd / plain.mean)


def test_the_better_of_bar_and_inhibitor_counts_and_neither_lowers_a_threshold(deck_of):
    dosed = {**NITRITE, "inhibitor_dose": 10}
    assert threshold(deck_of(bar_type="stainless", **dosed)).mean == pytest.approx(9)
    assert threshold(deck_of(bar_type="galvanised", **dosed)).mean == pytest.approx(3.6)
    assert threshold(deck_of(variables={"critical_chloride": 5}, **dosed)).mean == 5
    assert threshold(deck_of(**dosed).changed(model={"inhibitor": "none"})) == threshold(deck_of())


@pytest.mark.parametrize(("stated", "mean"), [({"scale": 0.5}, 4.5), ({"mean": 5}, 50)])
def test_a_zones_threshold_is_for_black_bars_too(deck_of, stated, mean):
    zone = {"edge": 0.5, "variables": {"critical_chloride": stated}}
    deck = deck_of(zones=[zone], bar_type="stainless")
    means = sorted(region["critical_chloride"].marginal.mean for region in deck.regions)
    assert means == pytest.approx(sorted([9, mean]))


def test_slag_replaces_a_presets_measured_decay(deck_of):
    assert at_means(deck_of("vicroads", {"slag": 35}))["decay_exponent"] == pytest.approx(0.4)


def test_fibs_stage_by_hand(deck_of):
    deck = deck_of("fib-34", {"water_cement": 0.475}, binder="GGBS", temperature=[0, 10])
    apparent = 2.35 * 31.5576 * np.exp(4800 * (1 / 293 - 1 / 278.15)) * (0.07666 / 50) ** 0.45
    cells = at_means(deck)
    assert cells.integral(50) == pytest.approx(apparent * 50, 1e-4)
    assert cells.ingress_depth == pytest.approx(65 - 8.9)
    assert cells.chloride(cells.initiation) == pytest.approx(0.6)
    assert cells.chloride(50, 65) == cells.chloride(50)
    assert cells.chloride(50, 5) == pytest.approx(3, 1e-3)


def test_a_tested_migration_coefficient_replaces_the_table(deck_of):
    deck = deck_of("fib-34", {"migration_coefficient": "2e-12 m2/s", "water_cement": 0.35})
    assert at_means(deck)["migration_coefficient"] == pytest.approx(63.1152)
    assert "migration_scatter" not in deck.variables


def test_a_bar_within_the_convection_zone_corrodes_at_once(deck_of):
    shallow = {"cover": {"mean": 12, "sd": 0}, "convection_depth": {"mean": 20, "sd": 0}}
    cells = Realisations(deck_of("fib-34", shallow)).block(0)
    salted = cells["surface_chloride"] > 1.1 * cells["critical_chloride"]
    assert (cells.initiation[salted] < 1e-3).all()
    assert np.isfinite(cells.chloride(np.float32(0))).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"bar_type": "stainles"}, "model.bar_type = 'stainles' .* Did you mean 'stainless'"),
        (NITRITE, "inhibitor_dose is missing. Give 10 to 30"),
        ({**NITRITE, "inhibitor_dose": 3}, "inhibitor_dose = 3 L/m³ is outside .*gal/yd3"),
        ({"inhibitor_dose": 15}, "needs an inhibitor"),
        ({"preset": "vicroads", **NITRITE, "inhibitor_dose": 15}, "model.inhibitor: .*density"),
        ({"binder": "slag"}, "model.binder would have no effect"),
        ({"variables": {"slag": 40}}, "variables.slag would have no effect"),
        ({"preset": "fib-34", "variables": {"water_cement": 0.7}}, "0.70.*migration_coefficient"),
        ({"preset": "fib-34", "temperature": 5, "variables": {"air_temperature": 9}}, "Remove one"),
    ],
)
def test_what_makes_no_sense_is_refused(deck_of, given, message):
    with pytest.raises(InputError, match=message):
        deck_of(**given)


def test_a_variants_materials_are_shown_with_their_sources(make_deck):
    model = {"bar_type": "epoxy", **NITRITE, "inhibitor_dose": 15}
    deck = variants(make_deck("de-iced", variants={"better": {"model": model}}))["better"]
    macros = _environment(Units(), ()).get_template("shared/macros.html").module
    page = macros.assumptions(deck.record())
    recalled = '<span class="tag recalled">recalled</span> <span class="small">Multiplied by'
    assert f"{recalled} 6.4 for 15 L/m³ of calcium nitrite" in page
    assert f"{recalled} 0.43 for epoxy-coated rebar" in page
