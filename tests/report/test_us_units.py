"""With US units, no SI quantity is left in a report, a figure or a line of the terminal."""

import html
import re
import tomllib
from contextvars import copy_context

import ezdxf
import numpy as np
import pytest
from matplotlib.text import Text
from typer.testing import CliRunner

import deckfield
from deckfield.api.results import with_backdrop
from deckfield.cli import app
from deckfield.core.unit_systems import shown_in
from deckfield.maintenance.records import advice_of
from deckfield.report.fit.answer import pasted
from deckfield.report.shared.sheet import rulers_of
from tests.report.every_report import check_report

SI = re.compile(r"(?<![\w/'-])(?:[cmµk]?m[²2]?|[Mk]Pa|kN|kg/m.|N/mm|°C|\w*metres?)(?![\w'])")
CODE_NAME = re.compile(r"(?<![\w.-])[a-z]+(?:_[a-z]+)+(?![\w.])")
DECK = """
[deck]
outline = { file = "plan.dxf", layer = "DECK", unit = "ft" }
cell = 2
year_built = 1990
[variables]
cover = { mean = 50, deck_share = 0.3 }
[[zones]]
name = "gutters"
edge = 1.5
variables.cover = { mean = 40 }
[[surveys]]
kind = "cover"
file = "cover.csv"
year = 2020
[report]
start_station = "12+50"
stations = "falling"
[run]
samples = 8
years = 40
map_ages = [35]
realisations = 1
assessment_year = 2025
"""
PLAIN = {
    "deck": {"length": 9, "width": 8, "cell": 2, "year_built": 1995},
    "run": {"samples": 8, "years": 60, "assessment_year": 2025},
    "report": {"units": "us"},
}
OPENINGS = {
    "repair_plan": ("2030 repair plan", "quantities.csv"),
    "maintenance": ("Life-cycle cost analysis", "strategies.csv"),
    "comparison": ("Design comparison", "comparison.csv"),
    "reliability": ("Structural reliability screening", "reliability.csv"),
}


def note_labels(monkeypatch):
    """All the text of the figures, which are laid out but, to save time, not drawn."""
    seen = []

    def note(figure, file, **_):
        seen.extend(each.get_text() for each in figure.findobj(Text))

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", note)
    return seen


@pytest.fixture
def labels(monkeypatch):
    return note_labels(monkeypatch)


@pytest.fixture(scope="module")
def deck_file(tmp_path_factory):
    folder, document = tmp_path_factory.mktemp("feet"), ezdxf.new()
    corners = [(0, 0), (60, 0), (60, 30), (0, 30)]
    document.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": "DECK"})
    document.saveas(folder / "plan.dxf")
    (folder / "cover.csv").write_text("along (ft),across (ft),cover (in)\n10,15,2\n40,15,2.5\n")
    (folder / "deck.toml").write_text(DECK)
    return folder / "deck.toml"


def check_us(folder, labels, printed=""):
    page = (folder / "report.html").read_text("utf-8")
    page = page[page.index("<main>") : page.index("</main>")]
    # An account says in which unit a file was written, and that stays so.
    page = re.sub(r"<li>(Read|Units): .*?</li>", "", page)
    # So does a paper's misprint, which is quoted.
    page = page.replace("misprinted as 160 MPa", "misprinted")
    charts = re.findall(r'"(?:text|name|title|unit|about|hovertemplate)": "(.*?)"', page)
    words = html.unescape(re.sub(r"(?s)<script.*?</script>|<pre>.*?</pre>|<[^>]*>", " ", page))
    charts = [each.encode().decode("unicode_escape") for each in charts]
    for text in (words, printed, *charts, *labels):
        assert not [text[max(at.start() - 40, 0) : at.end()] for at in SI.finditer(text)]
    assert not CODE_NAME.findall(words)
    for file in (file for file in folder.glob("[!.]*") if file.suffix != ".qml"):
        assert f'href="{file.name}"' in page
    assert "</a></td><td></td>" not in page
    return words


@pytest.fixture(scope="module")
def in_feet(deck_file):
    """The folder of a run with ``--units us``, its figures' text, and what it printed."""
    out = deck_file.with_name("results")
    arguments = ["run", str(deck_file), "--out", str(out), "--units", "us", "--workers", "1"]
    with pytest.MonkeyPatch.context() as monkeypatch:
        labels = note_labels(monkeypatch)
        done = copy_context().run(CliRunner().invoke, app, arguments, catch_exceptions=False)
    return out, labels, done.stdout


def test_a_run_in_feet_over_its_drawing(in_feet):
    out, labels, printed = in_feet
    words = check_us(out, labels, printed)
    check_report(out, "Corrosion forecast for the 1,800 ft² deck built in 1990", "summary.csv")
    assert "the 1,800 ft² deck" in words and "Cells of 6.6 ft are too coarse" in printed
    assert {"Station", "12+00", "Across, ft"} <= set(labels)
    assert "cs1_area_m2" in (out / "summary.csv").read_text("utf-8")

    stored = deckfield.open_forecast(out)
    along = rulers_of(stored)[0]
    assert along.label(along.reading(60 * 0.3048)) == "11+90"
    assert stored.attrs["report_units"] == "us" and "plan.dxf" in stored.attrs["backdrop"]

    bare = with_backdrop(stored, None)
    assert "backdrop" in stored.attrs and "also a backdrop" in stored.attrs["accounts"]
    assert "backdrop" not in bare.attrs and "also a backdrop" not in str(bare.attrs)


def test_a_browser_draws_the_plan_in_stations_and_inches(in_feet, open_page):
    stored = deckfield.open_forecast(in_feet[0])
    page = open_page(in_feet[0] / "report.html")
    page.wait_for_selector("#plan[data-drawn]")
    layout = "document.querySelector('#plan .canvas').layout"
    axis = page.evaluate(f"{layout}.xaxis")
    assert axis["tickvals"][axis["ticktext"].index("12+00")] == pytest.approx(50 * 0.3048)
    page.focus("#plan .backdrop")
    page.keyboard.press("Space")
    page.wait_for_function(f"() => {layout}.shapes.length == 1")
    for key in ("Tab", "+"):
        page.keyboard.press(key)
    zoomed = page.evaluate(f"{layout}.yaxis.range")
    assert np.ptp(zoomed) == pytest.approx((30 + 2 * 6) * 0.3048 / 1.5, 0.01)
    page.select_option("#plan select", label="cover 2020, on the mean cover")
    page.wait_for_selector('#plan[data-drawn^="cover 2020"]')
    assert page.evaluate(f"{layout}.yaxis.range") == pytest.approx(zoomed)
    traces = page.evaluate("document.querySelector('#plan .canvas').data")
    assert traces[-1]["customdata"] == [2, 2.5]
    assert traces[0]["z"][0][0] == pytest.approx(float(stored.input_cover[0, 0]) / 25.4, abs=0.01)
    page.set_viewport_size({"width": 380, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 380")


def test_check_takes_the_option(command, deck_file):
    assert "1,800 ft² within 60 × 30 ft" in command("check", deck_file, "--units", "US").stdout
    assert command("check", deck_file, "--units", "feet").status == 2


@pytest.mark.parametrize(
    "compute",
    [
        lambda: deckfield.repair_plan(PLAIN, 2030, workers=1),
        lambda: deckfield.maintain(
            PLAIN | {"maintenance": {"years": 10, "strategies": {"a": {"rules": []}}}}, workers=1
        ),
        lambda: deckfield.compare(
            PLAIN | {"design": {"life": 50}, "maintenance": {"years": 10}}, workers=1
        ),
        lambda: deckfield.assess_reliability(
            PLAIN | {"model": {"preset": "gao"}, "structure": {"precision": 0.5}}, workers=1
        ),
    ],
    ids=["repair plan", "advice", "comparison", "reliability"],
)
def test_the_deck_files_key_reaches_every_report(compute, labels, tmp_path):
    deckfield.save(result := compute(), tmp_path)
    words = check_us(tmp_path, labels)
    heading, first_file = OPENINGS[result.attrs["kind"]]
    # With no survey a repair plan has no patches, so it offers its quantities and its record.
    key_files = [2] if first_file == "quantities.csv" else range(3, 6)
    check_report(tmp_path, f"{heading} for the 775 ft² deck built in 1995", first_file, key_files)
    if result.attrs["kind"] == "maintenance":
        record = advice_of(result)
        price = record.treatments[1].parts[0].cost / record.today.area
        assert f"${price * 0.3048**2:.2f}" in words


def test_a_fit_is_shown_in_us_units_and_pastes_as_the_same_deck(
    command, labels, make_deck, tmp_path
):
    rows = "".join(f"{depth},{6 * np.exp(-depth / 25):.3f}\n" for depth in range(10, 70, 10))
    (file := tmp_path / "core.csv").write_text(f"depth (mm),chloride (kg/m3)\n{rows}")
    done = command("fit", "chloride", file, "--age", 20, "--units", "us", "-o", tmp_path / "out")
    check_us(tmp_path / "out", labels, re.sub(r"(?s)Read core.csv.*?\n\n", "", done.stdout))
    check_report(tmp_path / "out", "Chloride profile fitted to one core", "fit.toml")
    fit = deckfield.fit_chloride(file, age=20)
    si, us = (make_deck(**tomllib.loads(pasted(shown_in(fit, each)))) for each in ("si", "us"))
    for name in ("surface_chloride", "diffusion_coefficient"):
        assert us.variables[name].marginal.mean == pytest.approx(
            si.variables[name].marginal.mean, rel=1e-3
        )
