import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import deckfield
from deckfield import InputError
from deckfield.core.numerals import money
from deckfield.deck.records import inputs_of
from deckfield.design import comparison
from deckfield.design.records import variants_of
from deckfield.design.service_life import fit_times
from tests.fixtures.pages import read_page

VARIANTS = {
    "same": {"variables": {"cover": 50}},
    "=deeper</script>": {"variables": {"cover": 55}},
    "another mix": {
        "model": {"diffusion": "life-365"},
        "variables": {"water_cement": 0.4, "silica_fume": 5},
    },
    "never": {"variables": {"critical_chloride": {"scale": 20}}, "condition": {"repair_limit": 33}},
}


@pytest.fixture(scope="module")
def deck(make_deck):
    return make_deck(variants=VARIANTS, design={"life": 50}, run={"samples": 400})


@pytest.fixture(scope="module")
def result(deck):
    """On threads, whatever the cores. No test here depends on how well the strategy is chosen."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("deckfield.maintenance.study.CHOOSING", (32, 300))
        return deckfield.compare(deck, workers=2)


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("comparison") / "out"
    deckfield.save(result, folder)
    return folder


def test_the_base_is_what_run_gives(deck, result):
    assert (
        result.damaged_pct_mean.sel(variant="base") == deckfield.run(deck).damaged_pct_mean
    ).all()


def test_variants_share_random_numbers(result):
    assert float(result.repair_gain.sel(variant="same")) == 0
    deeper = result.sel(variant="=deeper</script>")
    assert 0 < deeper.repair_gain_se < 0.5 * deeper.repair_age_se
    # Initiation goes with the square of cover, and so, nearly, does the whole life.
    assert float(deeper.repair_age[2] / result.repair_age[0, 2]) == pytest.approx(1.21, abs=0.03)


def test_drivers_are_ranked_with_the_right_signs(result):
    assert result.driver.values[:2].tolist() == ["strength", "cover"]
    assert (result.driver_effect.sel(driver=["surface_chloride", "diffusion_factor"]) < 0).all()
    assert (
        result.driver_correlation.sel(driver="cover")
        > 0.3
        > -0.3
        > result.driver_correlation.sel(driver="surface_chloride")
    )
    gain = float(result.repair_gain.sel(variant="=deeper</script>"))
    assert float(result.driver_effect.sel(driver="cover")) == pytest.approx(gain, rel=0.1)


def test_the_design_chart_falls_with_cover_rises_with_d_and_holds_the_deck(result):
    chance = result.design_probability
    assert (chance.diff("design_cover") <= 0).all()
    assert (chance.diff("design_diffusion") >= 0).all()
    assert float(chance.sel(design_cover=50)[3]) == pytest.approx(
        float(result.initiated_pct[0, 50]) / 100, abs=0.015
    )


def test_thoft_christensens_design_point(make_deck):
    design = {"life": 100, "cover": [40, 60], "diffusion": [15, "0.3 cm2/year"]}
    deck = make_deck(
        "thoft-christensen-medium",
        deck={"length": 0.5, "width": 0.5},
        variables={"cover": {"sd": 8}},
        design=design,
        run={"samples": 20_000},
    )
    chance = comparison.compare(deck).design_probability.sel(design_cover=40)
    assert chance.design_diffusion.values == pytest.approx([15, 30])
    assert float(chance[1]) == pytest.approx(0.892, abs=3 * (0.892 * 0.108 / 20_000) ** 0.5)


@pytest.mark.parametrize(
    ("family", "other", "truth", "shape"),
    [
        ("lognormal", "weibull", stats.lognorm(0.8, scale=60), 0.8),
        ("weibull", "lognormal", stats.weibull_min(1.8, scale=60), 1.8),
    ],
)
def test_censored_fits_recover_the_truth_and_prefer_its_family(family, other, truth, shape):
    times = truth.rvs(20_000, random_state=1)
    times[times > 80] = np.inf
    fit = fit_times(times, 80, family)
    assert (fit.scale, fit.shape) == pytest.approx((60, shape), rel=0.025)
    assert fit.gap < 1.36 / 20_000**0.5 < fit_times(times, 80, other).gap


def test_too_few_events_give_no_fit(result):
    assert result.fit_scale.sel(variant="never", event="repair").isnull().all()


def test_files_reopen_and_names_stay_text(result, saved):
    xr.testing.assert_identical(deckfield.open_forecast(saved), result)
    table = pd.read_csv(saved / "comparison.csv")
    assert table.variant.tolist() == ["base", "same", "'=deeper</script>", "another mix", "never"]
    assert table.repair_age_p50.isna().tolist() == [False] * 4 + [True]
    assert [row["Design"] for row in read_page(saved).rows("#variants")] == ["base", *VARIANTS]


def test_the_report_gives_each_variants_cost(result, saved):
    shown = [row["Present value"] for row in read_page(saved).rows("#costs")]
    assert shown == [money(cost, "$") for cost in result.cost_mean.values]


def test_each_variants_inputs_are_stored_and_their_changes_shown(result, saved):
    stored = variants_of(result)
    assert stored["base"] == inputs_of(result)
    assert stored["=deeper</script>"].variables["cover"].mean == 55
    words = read_page(saved).text()
    assert "What “another mix” changes Model: diffusion: the Life-365 model." in words
    assert "What “never” changes It changes: condition." in words
    assert "What “same” changes What" in words


def test_the_charts_draw_in_a_browser(saved, open_page):
    page = open_page(saved / "report.html")
    assert "=deeper</script>" in page.locator("#extent .legendtext").all_text_contents()
    assert page.locator(".chart.js-plotly-plot").count() == 6


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"variants": {"a": {"run": {"seed": 2}}}}, "variants.a: a variant cannot set 'run'"),
        ({"variants": {"a": {"cover": 60}}}, "Write variables.cover"),
        ({"variants": {"a": {"variables": {"cover": 6000}}}}, "variants.a: variables.cover"),
        ({"variants": {"base": {}}}, "the deck itself"),
        ({"design": {"life": 120}}, "Raise run.years"),
        ({"design": {"lif": 50}}, "Did you mean 'life'"),
    ],
)
def test_bad_variants_are_named(make_deck, tables, words):
    with pytest.raises(InputError, match=words):
        deckfield.compare(make_deck(**tables))


def test_variants_are_costed_each_under_its_own_strategy(make_deck, monkeypatch):
    monkeypatch.setattr("deckfield.maintenance.study.CHOOSING", (32, 300))
    lasting = {"model": {"bar_type": "stainless"}, "maintenance": {"first_cost": 1000}}
    deck = make_deck(
        "de-iced",
        deck={"length": 8, "width": 4, "cell": 2},
        variables={"surface_chloride": {"distribution": "constant", "mean": 3.5}},
        maintenance={"first_cost": 900, "condition_cost": 0},
        variants={"stainless": lasting},
        run={"samples": 40, "years": 50},
    )
    base, stainless = deckfield.compare(deck).cost_mean.values
    assert stainless == pytest.approx(1000 * 32)  # its threshold is past the surface content
    assert base > 900 * 32 + 5000
