"""The command as a user runs it, and its files reopened."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from scipy import special

import deckfield
from deckfield.reliability.records import structure_of
from deckfield.report.reliability.answer import answer, cover_signs
from tests.fixtures.pages import read_page

NAME = "=1+1 </script><b id='mine'>$x$"


def test_the_smallest_gao_deck(command, tmp_path):
    deck = tmp_path / "deck.toml"
    deck.write_text('[deck]\nlength = 12\nwidth = 10\n[model]\npreset = "gao"\n')
    done = command("reliability", deck, "--out", tmp_path / "out")
    assert done.status == 0 and "not a load rating" in " ".join(done.stdout.split())
    assert "shift is fitted" in (tmp_path / "out" / "report.html").read_text("utf-8")
    table = pd.read_csv(tmp_path / "out" / "reliability.csv")
    assert list(table.columns[:3]) == ["age", "pf", "beta"]
    assert table.beta[0] == pytest.approx(3.54, abs=0.05)
    assert table.level[0] == "above average"
    assert table.pf.to_numpy() == pytest.approx(special.ndtr(-table.beta), rel=1e-4)
    assert ((table.pf_lower < table.pf) & (table.pf < table.pf_upper)).all()
    assert (table.beta_without_load_cracks - table.beta)[20:].mean() > 0.005
    assert command("reliability", deck, "--out", tmp_path / "out").status == 2


def test_a_deck_without_a_structure_is_told_so(command, grids, tmp_path):
    done = command("reliability", grids / "reference.toml", "--out", tmp_path / "out")
    assert done.status == 2
    assert "reference.toml" in done.stderr and "[structure]" in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.fixture(scope="module")
def saved(bridge, tmp_path_factory):
    place = {"id": NAME, "position": [-93.2, 44.9], "bearing": 217}
    deck = bridge("slab", deck=place, structure={"precision": 0.2}, run={"map_ages": [100, 200]})
    result, folder = deckfield.assess_reliability(deck), tmp_path_factory.mktemp("slab") / "out"
    deckfield.save(result, folder)
    return result, folder


def test_tables_and_netcdf_reopen(saved):
    result, folder = saved
    xr.testing.assert_identical(deckfield.open_forecast(folder / "reliability.nc"), result)
    table = pd.read_csv(folder / "sensitivities.csv")
    assert table.groupby(["mode", "age"]).alpha_squared.sum().to_numpy() == pytest.approx(1, 1e-4)
    age = json.loads((folder / "reliability.json").read_text())["profiles"]["single section"]
    beta = pd.read_csv(folder / "reliability.csv").beta
    assert beta[int(age["target_age"])] > 3 > beta[int(age["target_age"]) + 1]
    assert age["target_age_lower"] < age["target_age"] < age["target_age_upper"]


def test_layers_reopen_on_the_map(saved):
    result, folder = saved
    outline, cells, lines = (
        geopandas.read_file(folder / "reliability.gpkg", layer=name)
        for name in ("outline", "section_loss", "critical_lines")
    )
    assert outline.crs == "EPSG:32615"
    assert lines.within(outline.geometry[0].buffer(0.01)).all()
    (hinge,) = lines[(lines.age == 200) & (lines.line == "sagging")].geometry
    assert hinge.length == pytest.approx(16.5 / np.cos(np.radians(9)), rel=2e-3)
    assert hinge.distance(outline.geometry[0].centroid) < 0.3  # the truck is not symmetrical
    expected = float(result.bottom_section_loss.sel(map_age=200).mean())
    (row,) = lines[(lines.age == 200) & (lines.line == "sagging")].itertuples()
    assert (row.face, row.section_loss) == ("bottom", pytest.approx(expected, rel=1e-5))
    assert cells.bottom_section_loss_200.mean() == pytest.approx(expected, rel=1e-5)
    with rasterio.open(folder / "bottom_section_loss.tif") as raster:
        assert np.nanmean(raster.read(raster.count)) == pytest.approx(expected, rel=1e-5)


def test_the_slab_is_stored_with_its_defaults(saved):
    result, folder = saved
    structure = structure_of(result)
    assert structure.modes == ("yield-line", "shear")
    assert (structure.precision, structure.pitting) == (0.2, False)
    assert structure.variables["yield_strength"].deck_share == 1
    stored = json.loads((folder / "reliability.json").read_text("utf-8"))["structure"]
    assert stored == structure.to_data()


def test_the_report(saved):
    result, folder = saved
    page = read_page(folder)
    assert page.text("h1") == f"Structural reliability screening for {NAME}"
    assert not page.all("#mine")
    assert "screening tool, not a load rating" in page.text("#screening")
    (sign,) = cover_signs(result, "yield-line")
    assert "Its sign changes" in sign and sign in page.text("main")
    assert "Not covered" in page.text("main")


def test_the_report_draws_in_a_browser(saved, open_page):
    _, folder = saved
    page = open_page(folder / "report.html")
    page.wait_for_selector(".plan[data-drawn]")
    assert not page.query_selector("#mine")
    assert len(page.query_selector_all(".chart.js-plotly-plot")) == 6
    assert "sagging yield line" in page.text_content(".plan .legend")


def test_no_observed_failure_is_written_as_a_bound(bridge, tmp_path):
    crude = {"method": "monte-carlo", "max_samples": 1000, "yield_strength": 700, "target_beta": 3}
    result = deckfield.assess_reliability(bridge("gao", structure=crude, run={"years": 30}))
    deckfield.save(result, tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "reliability.csv")
    assert table.is_bound.all() and table.beta_upper.isna().all()
    assert table.beta.to_numpy() == pytest.approx(2.749, abs=1e-3)
    assert "β is over 2.75" in answer(result).now
    assert "within sampling error of the target" in answer(result).when
    assert "None of 1,000 simulations failed" in result.attrs["notes"]
