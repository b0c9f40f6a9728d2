import geopandas
import openpyxl
import pandas as pd
import pytest

import deckfield
from deckfield.writers.results.programme import write_programme
from tests.fixtures.pages import read_page

SCALES = "deckfield.programmes.results.scenarios.SCALES"


@pytest.fixture(scope="module")
def written(inventory, samples, one_class, roughly, tmp_path_factory):
    """A programme of decks with awkward names, in named areas, and its folder."""
    out = tmp_path_factory.mktemp("programme") / "out"
    options = {"budget": "3M", "years": 6, "context": samples / "synthetic_context.geojson"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SCALES, (2.0,))
        return deckfield.programme(inventory, out, rules=one_class, **options), out


def test_the_files_agree(written):
    result, out = written
    works, scenarios = (pd.read_csv(out / f"{name}.csv") for name in ("programme", "scenarios"))
    assert list(works)[:6] == ["id", "year", "treatment", "cost", "benefit", "reason"]
    assert works["damaged_pct"].equals(works["damaged_pct"].round(1))
    ratio = 1 + works["benefit"] / works["cost"]
    assert works["benefit_cost_ratio"].tolist() == pytest.approx(ratio.tolist(), abs=0.006)
    given = scenarios.query("times_budget == 1")["scenario"].tolist()
    assert given == ["optimised", "worst first", "benefit-cost ranking", "no work"]
    assert len(geopandas.read_file(out / "programme.gpkg", layer="programme")) == len(works)
    assert "./programme.gpkg|layername=programme" in (out / "programme.qgs").read_text("utf-8")
    areas = pd.read_csv(out / "spending_by_area.csv").set_index("area_name")
    assert (len(areas), areas["decks"].sum()) == (4, len(result.decks))
    by_area = works.groupby("area_name")["cost"].sum()
    assert areas["cost"][by_area.index].to_dict() == by_area.to_dict()


def test_the_workbook_has_the_tables_of_a_plan(written):
    result, out = written
    book = openpyxl.load_workbook(out / "programme.xlsx")
    name = book["Programme"].cell(2, 1 + list(result.works).index("name"))
    assert (name.value, name.data_type) == ("=1+1 <b>", "s")
    investment = {row[0]: row[1:] for row in book["Investment plan"].iter_rows(values_only=True)}
    assert list(investment["Total"]) == result.spending.groupby("year")["cost"].sum().tolist()
    assert investment["Budget"] == (3e6,) * 6
    needs = list(book["Inventory and need"].iter_rows(min_row=2, values_only=True))
    assert sum(row[1] for row in needs) == len(result.decks)


def test_the_released_sheets_keep_their_places(written):
    book = openpyxl.load_workbook(written[1] / "programme.xlsx")
    assert book.active.title == "Programme"
    assert book.sheetnames[:8] == [
        *("Programme", "Unfunded", "Scenarios", "Condition", "Spending by type"),
        *("Survey first", "Skipped", "Spending by area"),
    ]
    marked = [page.title for page in book if page.sheet_properties.tabColor]
    assert marked == book.sheetnames[book.sheetnames.index("Contents") :]


def test_budgets_are_compared_by_life_cycle_cost_and_not_by_net_benefit(written):
    sheet = pd.read_excel(written[1] / "programme.xlsx", "Budgets compared", engine="openpyxl")
    assert sheet["Life-cycle cost, $"].tolist() == written[0].scenarios["life_cycle_cost"].tolist()
    assert "Net benefit, $" not in sheet
    assert "Benefit-cost ranking" in set(sheet["How projects are chosen"])


def test_the_report_opens_with_what_it_buys_and_the_map(written):
    text = (written[1] / "report.html").read_text("utf-8")
    order = [text.index(f'id="{name}"') for name in ("answer", "explorer", "first", "budget")]
    assert order == sorted(order)
    page = read_page(written[1])
    assert page.text("#answer").startswith(
        "What the budget buys. A budget of $3 million a year for 2025 to 2030"
    )
    funded = len(written[0].works.query("rating <= 4"))
    assert f"Of the 7 decks that are Poor today, {funded} will be" in page.text("#answer")
    assert "the needs are met" not in page.text("#answer")  # one Poor deck has no size
    assert "On the federal measure" in page.text("#answer")
    assert "=1+1 <b>" in page.text("#first")
    assert "Alder County" in page.text("#areas")


def test_an_inventory_with_no_ratings_has_no_poor_share(samples, one_class, tmp_path, monkeypatch):
    monkeypatch.setattr(SCALES, ())
    table = pd.read_csv(samples / "synthetic_2024.csv")[:20]
    table = table.drop(columns=[name for name in table if "rating" in name or "cs" in name])
    table.to_csv(tmp_path / "decks.csv", index=False)
    result = deckfield.programme(
        tmp_path / "decks.csv", tmp_path / "out", budget="5M", rules=one_class
    )
    assert "poor_pct" not in result.condition
    answer = read_page(tmp_path / "out").text("#answer")
    assert "past the repair limit" in answer
    assert "federal" not in answer


def test_the_slider_shows_each_budget_that_was_solved(written, open_page):
    result, out = written
    page = open_page(out / "report.html")
    page.locator("#budget").fill("1")
    assert page.inner_text("#shown-budget") == "$6 million"
    drawn = page.evaluate("document.getElementById('condition1').data[0].y")
    rows = result.condition_by_budget.query("budget == 6e6 and scenario == 'optimised'")
    assert drawn == pytest.approx(rows.query("system == 'all'")["poor_pct"].tolist(), rel=1e-4)


def test_the_map_shows_a_decks_work(written, open_page):
    result, out = written
    page = open_page(out / "report.html")
    work = pd.read_csv(out / "programme.csv").iloc[-1]
    page.fill("#search", work["id"])
    page.click("#decks tbody button")
    assert f"{work['year']}: {work['treatment'].replace('-', ' ')}, $" in page.inner_text("#chosen")
    assert f"Deck ratings to date. {work['rating']} in 202" in page.inner_text("#chosen")
    idle = result.decks.set_index("id").at[work["id"], "damaged_pct_no_work"]
    row = page.locator("#chosen tbody tr", has_text="damaged area")
    shown = row.locator("td").nth(1).inner_text()
    assert float(shown[:-1]) == pytest.approx(idle, abs=0.11)


def test_the_map_marks_the_candidates_for_bridge_replacement(written, open_page):
    result, out = written
    page = open_page(out / "report.html")
    assert "Candidate for bridge replacement (1)" in page.inner_text("#legend")
    page.fill("#search", result.bridge_replacements["id"].item())
    assert "Candidate for bridge replacement (1)" in page.inner_text("#legend")
    assert "No project (0)" in page.inner_text("#legend")


def test_no_line_breaks_between_a_number_and_its_per_cent_sign(written, open_page):
    page = open_page(written[1] / "report.html")
    unbroken = page.locator("#answer .unbroken")
    assert unbroken.count() == page.inner_text("#answer").count(" %") > 0
    assert unbroken.first.evaluate("(span) => getComputedStyle(span).whiteSpace") == "nowrap"


def test_a_default_price_is_shown_with_the_size_and_the_source_that_it_holds_for(written):
    page = read_page(written[1])
    patch = page.table("#prices")[1]
    assert "for 25 m²" in patch[2] and patch[4].startswith("fitted")
    assert "priced for its own size" in page.text("#price-note")
    assert page.text("main").count("“synthetic_context” is drawn") == 1


def test_both_spellings_refuse_a_bad_budget_at_once(command, samples, tmp_path):
    for name in ("programme", "program"):
        done = command(
            name, samples / "synthetic_2024.csv", "--budget", "0", "-o", tmp_path / "out"
        )
        assert (done.status, "--budget is zero" in done.stderr) == (2, True)


def test_the_sheets_for_people_have_their_headings_and_units(written, tmp_path):
    result = written[0]
    write_programme(result, tmp_path, feet=True)
    sheets = pd.read_excel(tmp_path / "programme.xlsx", sheet_name=None, engine="openpyxl")
    contents, projects = sheets["Contents"], sheets["Projects"]
    assert contents.columns[0] == "Bridge deck programme, 2025 to 2030"
    for_people = list(sheets)[list(sheets).index("Contents") + 1 :]
    assert contents.iloc[: len(for_people), 0].tolist() == for_people
    assert not [key for name in for_people for key in sheets[name] if "_" in key or key.islower()]
    assert projects["Cost, $"].tolist() == result.works["cost"].tolist()
    square_feet = result.works["area_m2"] / 0.3048**2
    assert projects["Deck area, ft²"].tolist() == pytest.approx(square_feet.tolist())
    assert list(sheets["Programme"]) == list(result.works)
