import json
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import optimize, special

import deckfield
from benchmarks.surveys import grid_cells, indicator_kriging
from deckfield import InputError
from deckfield.fields import Marginal, RandomFields, Structure
from deckfield.stages.cells import Cells
from deckfield.surveys.fitting.cores import ChlorideProfile, fit_core
from deckfield.surveys.survey import Survey
from deckfield.surveys.updating.conditioning import conditioned
from deckfield.validation.cores import ASTM_INITIAL, ASTM_PROFILE, checks

DEPTHS = np.array([5, 15, 25, 35, 50, 70.0])


def profile(depth, surface, diffusion, age=20, initial=0.1):
    return initial + (surface - initial) * special.erfc(depth / (2 * np.sqrt(diffusion * age)))


def cores_file(folder, cores, header="chloride (kg/m3)"):
    rows = [
        (name, age, depth, profile(depth, surface, diffusion, age))
        for name, surface, diffusion, age in cores
        for depth in DEPTHS
    ]
    pd.DataFrame(rows, columns=["core", "age", "depth", header]).to_csv(
        folder / "c.csv", index=False
    )
    return folder / "c.csv"


def test_the_astm_example_is_reproduced_with_scipys_errors():
    assert [check.status for check in checks()] == ["reproduced"] * 2
    fit = fit_core(ASTM_PROFILE, ASTM_INITIAL)
    _, covariance = optimize.curve_fit(
        lambda x, surface, diffusion: profile(
            x, surface, diffusion, ASTM_PROFILE.age, ASTM_INITIAL
        ),
        ASTM_PROFILE.depths[1:],
        ASTM_PROFILE.contents[1:],
        (0.6, 15),
    )
    assert (fit.surface_se, fit.diffusion_se) == pytest.approx(np.diag(covariance) ** 0.5, 1e-3)


@pytest.mark.parametrize(("washed", "skip"), [(0.3, None), (0.6, "peak"), (0.95, 10)])
def test_the_surface_zone_is_left_out(washed, skip):
    contents = profile(DEPTHS, 4, 30) * [washed, 1, 1, 1, 1, 1]
    fit = fit_core(ChlorideProfile("a", DEPTHS, contents, 20), skip=skip)
    assert (fit.surface, fit.diffusion, fit.initial) == pytest.approx((4, 30, 0.1), rel=1e-4)


def test_a_core_that_cannot_be_fitted_is_named(tmp_path):
    file = cores_file(tmp_path, [("good", 4, 30, 20), ("flat", 0.1, 30, 20)])
    with file.open("a") as more:
        more.write("short,20,5,3\nshort,20,15,2\nempty,20,5,\n")
    fit = deckfield.fit_chloride(file)
    notes = " ".join(json.loads(fit.attrs["notes"]))
    assert fit.core.values.tolist() == ["good"]
    assert all(f"Core {name} is left out" in notes for name in ("flat", "short", "empty"))


def test_ranges_merged_cells_and_other_units_give_the_same_fit(tmp_path, read):
    names, pounds = ["A", *[""] * 5], profile(DEPTHS, 4, 30) / 0.593276
    rows = map("{};{:g}-{:g};{:.6f}".format, names, DEPTHS - 2.5, DEPTHS + 2.5, pounds)
    text = "\n".join(["Core;Depth (mm);chloride_lb_yd3", *rows]).replace(".", ",")
    (core,) = read(text, "chloride", year=2020).cores
    assert (core.surface, core.diffusion) == pytest.approx((4, 30), rel=1e-4)


@pytest.mark.parametrize("ageing", [None, 0.3])
def test_the_pasted_toml_gives_the_profile_back(tmp_path, make_deck, ageing):
    fit = deckfield.fit_chloride(cores_file(tmp_path, [("a", 4, 30, 40)]), ageing=ageing)
    deck = make_deck(**tomllib.loads(fit.attrs["toml"]))
    cells = Cells(deck.chain, {name: each.marginal.mean for name, each in deck.variables.items()})
    assert cells.integral(40.0) / 40 == pytest.approx(30, rel=1e-3)
    assert cells["surface_chloride"] == pytest.approx(4, rel=1e-3)


def test_the_ageing_exponent_is_found_from_cores_of_several_ages(tmp_path):
    cores = [(f"c{age}", 4, 80 * age**-0.35, age) for age in (3, 6, 12, 24)]
    fit = deckfield.fit_chloride(cores_file(tmp_path, cores), ageing="fit")
    assert json.loads(fit.attrs["distributions"])["decay_exponent"]["mean"] == pytest.approx(0.35)
    with pytest.raises(InputError, match="needs 4 or more cores"):
        deckfield.fit_chloride(cores_file(tmp_path, cores[:2]), ageing="fit")


def test_fit_chloride_prints_and_writes(command, tmp_path):
    rows = np.c_[ASTM_PROFILE.depths, ASTM_PROFILE.contents]
    np.savetxt(tmp_path / "astm.csv", rows, delimiter=",", header="depth,chloride", comments="")
    arguments = "fit", "chloride", tmp_path / "astm.csv", "--out", tmp_path / "out"
    assert "--age" in command(*arguments).stderr
    finished = command(*arguments, "--age", "365 days", "--initial", 0.085)
    assert finished.status == 0
    assert "0.605 ± 0.022" in finished.stdout and "4.86e-13" in finished.stdout
    core = pd.read_csv(tmp_path / "out" / "fit.csv").iloc[0]
    assert f"{core['surface_chloride']:.5g}" == "0.60484"
    assert f"{core['diffusion_coefficient'] / 1e6 / (365.25 * 86400):.4e}" == "4.8593e-13"
    (account,) = json.loads((tmp_path / "out" / "run.json").read_text("utf-8"))["accounts"]
    assert account["units"] == [{"field": "depth", "unit": "mm", "stated": False}]
    assert {file.name for file in (tmp_path / "out").glob("fit.*")} == {
        "fit.csv",
        "fit.png",
        "fit.toml",
    }


def test_fit_field_finds_the_marginal_and_the_longer_axis(command, tmp_path, make_deck):
    cover = Marginal("lognormal", 55, 14), Structure((6.0, 2.0), cell_share=0.3)
    values = RandomFields({"cover": cover}, (20, 80), 0.5).sample(1, 3)["cover"].reshape(20, 80)
    np.savetxt(tmp_path / "cover.txt", values, "%.1f")
    options = "--kind", "cover", "--spacing", "0.5 x 0.5", "--out", tmp_path / "out"
    assert command("fit", "field", tmp_path / "cover.txt", *options).status == 0
    pasted = make_deck(
        **tomllib.loads((tmp_path / "out" / "fit.toml").read_text("utf-8"))
    ).variables["cover"]
    table = pd.read_csv(tmp_path / "out" / "fit.csv", index_col=0)
    truth = pd.Series([55, 6, 2, 0.3], table.index.drop("sd"))
    assert ((table.estimate - truth) / table.standard_error)[truth.index].abs().lt(3).all()
    assert pasted.marginal.distribution == "lognormal"
    assert pasted.structure.scale_of_fluctuation[0] > 2 * pasted.structure.scale_of_fluctuation[1]


def test_the_published_florida_fits_are_matched(real_data):
    fit = deckfield.fit_chloride(real_data / "surveys" / "chloride_florida.csv")
    table = pd.read_csv(real_data / "surveys" / "chloride_florida_published_fits.csv", dtype=str)
    ours = fit.diffusion_coefficient.to_series().reindex(table["Core"]).to_numpy() / 25.4**2
    assert (np.abs(ours / table["D (in2/year)"].astype(float) - 1) <= 0.25).sum() >= 90


def test_soundings_of_a_real_plan_beat_indicator_kriging(real_data, drawn):
    file = str(real_data / "plans" / "forest_river_nb.dxf")
    outline = {"file": file, "layer": "Conc A Line", "unit": "ft"}
    damage = {"kind": "damage", "file": file, "layer": ["Aggr A Line", "Asph A Line"], "year": 2020}
    tables = {"deck": {"outline": outline, "cell": 0.25, "year_built": 1975}, "surveys": [damage]}
    deck = deckfield.load_deck(tables | {"run": {"samples": 200}})
    truth, seen = (
        shapely.contains_xy(deck.surveys[0].area, *deck.plan.centroids.T),
        grid_cells(deck, 4, 1),
    )
    survey = Survey("sounding", "grid", 1.0 * truth[seen], deck.plan.centroids[seen], 2020)
    ours = np.mean(drawn(conditioned(replace(deck, surveys=(survey,))), 1) <= 45, axis=0)
    theirs = indicator_kriging(deck.plan.centres, seen, survey.values)
    assert np.mean((ours - truth)[~seen] ** 2) < np.mean((theirs - truth)[~seen] ** 2)
