from dataclasses import replace

import pandas as pd
import pytest

import deckfield
from deckfield.core.messages import Message
from deckfield.report.network.page import commonest, write_report
from tests.fixtures.pages import read_page

PICTURE = "document.querySelector('.leaflet-overlay-pane canvas').toDataURL()"


def column(page, title):
    number = page.locator("#decks th").all_inner_texts().index(title) + 1
    return page.locator(f"#decks td:nth-child({number})").all_text_contents()


def test_ten_thousand_decks_can_be_sorted_searched_and_followed(sample_run, open_page, tmp_path):
    network = sample_run[0]
    priority, forecast = (
        pd.concat(table.assign(id=table["id"] + f"/{copy}") for copy in range(84))
        for table in (network.priority, network.forecast)
    )
    write_report(replace(network, priority=priority, forecast=forecast), {}, tmp_path / "big.html")
    page = open_page(tmp_path / "big.html")
    assert page.inner_text("#count") == "1 to 20 of 10,080"
    assert column(page, "Id")[0] == network.priority["id"][0] + "/0"
    assert page.evaluate("document.querySelectorAll('#explorer *, #list *').length") < 500

    page.click("#decks th button:text('Built')")
    assert column(page, "Built")[0] == str(network.priority["year_built"].max())
    page.click("#next")
    assert page.inner_text("#count").startswith("21 to 40")

    before = page.evaluate(PICTURE)
    page.fill("#year", "2050")
    page.evaluate("new Promise(requestAnimationFrame)")
    assert page.evaluate(PICTURE) != before

    page.fill("#search", "syn-007/83")
    assert column(page, "Id") == ["SYN-007/83"]
    expected = network.forecast.query("id == 'SYN-007' and year == 2050")["damaged_pct_mean"].item()
    assert float(column(page, "Damaged area")[0][:-1]) == pytest.approx(expected, abs=0.051)

    page.click("#decks tbody tr")  # which centres the map on the deck
    page.click("#map", position={"x": 200, "y": 5})
    assert page.is_hidden("#chosen")
    page.click("#map")
    assert page.inner_text("#chosen h3") == "SYN-007/83: Synthetic bridge 7"


TEXTS = ["</script><script>alert(1)</script>", "=1+1", "../x", "<img src=x>", "007", "Pont é"]


@pytest.fixture(scope="module")
def awkward(samples, one_class, tmp_path_factory):
    """The results of decks with no positions, whose names could be taken for code."""
    home = tmp_path_factory.mktemp("awkward")
    table = pd.read_csv(samples / "synthetic_2024.csv").head(len(TEXTS))
    table = table.drop(columns=["longitude", "latitude"])
    table.assign(id=TEXTS, name=TEXTS, district=TEXTS).to_csv(home / "few.csv", index=False)
    deckfield.run_network(home / "few.csv", home / "out", rules=one_class)
    return home / "out"


def test_users_text_stays_text_in_the_tables(awkward):
    assert "District: <img src=x>" in read_page(awkward).text("#groups")
    assert "'=1+1" in set(pd.read_csv(awkward / "forecast.csv", dtype=str)["id"])


def test_users_text_stays_text_in_the_list_of_decks(awkward, open_page):
    page = open_page(awkward / "report.html")
    assert sorted(column(page, "Id")) == sorted(TEXTS)
    assert page.is_hidden("#map")


def test_a_report_holds_leaflet_with_its_licence(sample_run):
    text = (sample_run[1] / "report.html").read_text("utf-8")
    for part in ("Leaflet 1.", ".leaflet-pane", "Agafonkin", "Redistributions in binary form"):
        assert part in text


def test_remarks_that_differ_only_in_their_values_are_counted_together():
    def failed(value):
        reason = Message("core.not_finite", value=value)
        return Message("network.forecast_failed", reason=reason)

    repaired = Message("network.repaired")
    cells = [repaired, "", failed("nan"), failed("inf"), failed("inf")]
    assert commonest(cells) == [(failed("inf"), True, 3), (repaired, False, 1)]


def test_a_remark_is_counted_once_for_a_deck_and_apart_for_each_class():
    def assumed(name, level):
        return Message("network.class_assumed", name=name, level=level)

    def both(earlier, latest):
        return Message("network.flags", earlier=earlier, latest=latest)

    salt, mild, bars = (
        assumed("exposure", "de-iced"),
        assumed("exposure", "mild"),
        assumed("a", "b"),
    )
    cells = [both(salt, bars), both(salt, mild), salt]
    assert commonest(cells) == [(salt, True, 3), (bars, False, 1)]
