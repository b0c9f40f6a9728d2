import pytest

import deckfield
from deckfield.core.numerals import percent
from deckfield.report.deck.answer import answer
from deckfield.report.shared.plan_view import plan_view
from tests.fixtures.pages import read_page

HOSTILE = "</script><img src=x onerror=alert(1)> $\\bad{$"


@pytest.fixture(scope="module")
def saved(make_deck, tmp_path_factory):
    zones = [{"name": HOSTILE, "edge": 1, "variables": {"surface_chloride": {"scale": 2}}}]
    result = deckfield.run(make_deck("de-iced", deck={"id": HOSTILE, "skew": 20}, zones=zones))
    folder = tmp_path_factory.mktemp("report")
    deckfield.save(result, folder)
    return result, folder / "report.html"


def drawn(page, what):
    page.wait_for_selector(f'#plan[data-drawn="{what}"]')
    return page.evaluate("document.querySelector('#plan .canvas').data[0].z")


def test_it_opens_with_the_answer_and_labels_what_is_assumed(saved):
    result, path = saved
    page = read_page(path)
    text = page.text("#answer")
    assert f"In 2025, at age 25, {float(result.damaged_pct_mean[25]):.0f} % of the deck" in text
    assert "repair limit of 30 %" in text
    assert "1 fitted" in text
    assert page.one("tr", containing="Diffusion factor").text(".tag") == "fitted"


def test_names_stay_text(saved):
    page = read_page(saved[1])
    assert page.text("h1") == f"Corrosion forecast for {HOSTILE}"
    assert page.all("img") == []


def test_a_browser_draws_the_forecasts_own_numbers_and_names(saved, open_page):
    result, path = saved
    page = open_page(path)
    drawn(page, "Chance of damage|25")
    assert page.locator(".chart.js-plotly-plot").count() == 3
    assert HOSTILE in page.locator("#plan .legendtext").all_text_contents()
    assert page.locator("img").count() == 0
    for age in (25, 63):
        page.locator("#plan .year input").fill(str(age))
        shown = drawn(page, f"Chance of damage|{age}")
        assert shown[0][5] == pytest.approx(
            100 * float(result.damage_probability[age, 0, 5]), abs=0.051
        )
        assert shown[0][-1] is None
        assert page.inner_text("#plan output") == f"{2000 + age}, age {age}"
    assert not page.locator("#plan .warning").is_visible()
    page.select_option("#plan select", label="Simulation 2: condition state")
    assert drawn(page, "Simulation 2: condition state|60")[9][9] == pytest.approx(
        float(result.realisation_state.sel(realisation=2, map_age=60)[9, 9]), abs=0.01
    )
    assert "not where" in page.inner_text("#plan .warning")


def test_zones_that_share_a_name_are_all_drawn(make_deck):
    joints = [
        {"name": "joint", "station": at, "width": 1, "variables": {"cover": 40}} for at in (2, 9)
    ]
    overlays = plan_view(deckfield.run(make_deck(zones=joints)), [])["overlays"]
    assert [min(x for x in trace["x"] if x is not None) for trace in overlays] == [1.5, 8.5]


def test_a_deck_that_lasts_says_so(make_deck):
    words = answer(
        deckfield.run(make_deck(variables={"surface_chloride": {"mean": 0.5, "cov": 0}}))
    )
    assert "no corrosion cracking is expected" in words.now
    assert "until 2100: the chance of passing it is under 1.5 %" in words.when


def test_rounding_never_turns_something_into_nothing_or_all():
    assert [percent(p) for p in (0, 0.02, 3.14, 42.4, 99.8, 100)] == [
        "0 %",
        "under 0.1 %",
        "3.1 %",
        "42 %",
        "over 99 %",
        "100 %",
    ]
