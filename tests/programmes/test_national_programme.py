import json
import re
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

import deckfield
from deckfield import InputError
from deckfield.programmes.terms import ProgrammeTerms
from tests.fixtures.pages import read_page


@pytest.fixture(scope="module", autouse=True)
def few_budgets(shared_calibrations, roughly):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("deckfield.programmes.results.scenarios.SCALES", (0.5,))
        patch.setattr("deckfield.programmes.results.gathering.least_budget", lambda *_: 0.0)
        # A pickle of terms varies between processes, so a run named by one could not resume.
        patch.setattr(ProgrammeTerms, "__getstate__", None)
        yield


@pytest.fixture(scope="module")
def decks(samples):
    return pd.read_csv(samples / "synthetic_2024.csv", dtype=str)[:40]


@pytest.fixture(scope="module")
def folder(decks, tmp_path_factory):
    """Two states whose decks have the same ids."""
    folder = tmp_path_factory.mktemp("states")
    decks.to_csv(folder / "Ohio.csv", index=False)
    decks[:20].to_csv(folder / "Utah.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def pooled(folder, decks, one_class, tmp_path_factory):
    """Those states and one that fails, on one budget: the result, its folder and its arguments."""
    home = tmp_path_factory.mktemp("pooled")
    states = shutil.copytree(folder, home / "states")
    (states / "Iowa.csv").write_text("id,built\n1,\n")
    committed = home / "c.csv"
    committed.write_text(f"id,year,treatment,cost,state\n{decks.iloc[0, 0]},2026,sealer,90k,Utah\n")
    options = {"budget": "1M", "years": 4, "rules": one_class, "committed": committed}
    options["workers"] = 1
    return deckfield.programme(states, home / "out", **options), home / "out", options


def test_states_share_one_budget(pooled, decks):
    result, out, _ = pooled
    name = decks.iloc[0, 0]
    assert (result.record["states"], result.record["failed"]) == (["OH", "UT"], ["Iowa"])
    works = pd.read_csv(out / "programme.csv", dtype={"id": str})
    assert list(works)[:6] == ["id", "year", "treatment", "cost", "benefit", "reason"]
    assert 900_000 < result.spending.groupby("year")["cost"].sum().max() <= 1e6
    sealed = works[works["reason"].str.contains("committed")]
    assert sealed[["state", "id", "cost"]].values.tolist() == [["UT", name, 90_000]]

    best = result.scenarios.query("scenario == 'optimised'").set_index("budget")
    assert (list(best.index), best.at[1e6, "spent"]) == ([5e5, 1e6], result.spending["cost"].sum())
    assert (best["benefit"] <= best["bound"]).all()
    states = result.states.query("failure == ''")
    assert 999_990 < states["budget"].sum() <= 1e6
    poor = np.average(states["poor_pct"], weights=states["area_m2"])
    assert best.at[1e6, "poor_pct"] == pytest.approx(poor)
    last = result.condition.query("scenario == 'optimised' and system == 'all'").iloc[-1]
    assert (last["year"], last["poor_pct"]) == (2028, pytest.approx(poor))
    own = pd.read_parquet(out / "UT/programme.parquet")
    assert own["cost"].sum() == works.query("state == 'UT'")["cost"].sum()
    assert openpyxl.load_workbook(out / "programme.xlsx")["Programme"].max_row == len(works) + 1


def test_a_pool_that_cannot_meet_the_commitments_says_by_how_much(pooled, folder, tmp_path):
    with pytest.raises(InputError, match=r"projects of 2026 cost \$20,000 more than that year's"):
        deckfield.programme(folder, tmp_path / "out", **pooled[2] | {"budget": "70k"})


def test_the_record_is_the_plain_data_of_run_json(pooled):
    result, out, _ = pooled
    assert result.record == json.loads((out / "run.json").read_bytes())
    assert {type(note) for note in result.record["notes"]} == {str}
    assert result.run.notes[0].kind == "network.state_failed"


def test_the_report_tells_of_every_state(pooled):
    page = read_page(pooled[1])
    assert page.text("#answer").startswith(
        "What the budget buys. A budget of $1 million a year for 2025 to 2028"
    )
    assert "Iowa could not be run, and is left out" in page.text("#answer")
    assert "With one inspection of each deck" in page.text("#warnings")
    assert "as --history" in page.text("#warnings")
    assert page.all("#states a")[1].attrs["href"] == "UT/report.html"


def test_the_map_names_the_states_that_ran(pooled, open_page):
    names = open_page(pooled[1] / "report.html").locator(".state-name a").all_inner_texts()
    assert names == ["Ohio", "Utah"]


def test_one_network_cannot_show_a_programme_of_several_states(pooled, folder, tmp_path):
    with pytest.raises(InputError, match="holds several states"):
        deckfield.run_network(folder / "Ohio.csv", tmp_path / "map", programme=pooled[1])


def test_once_the_failed_state_is_gone_the_others_resume(pooled, folder, tmp_path):
    result, out, options = pooled
    home = shutil.copytree(out.parent, tmp_path / "again")
    again = deckfield.programme(folder, home / "out", overwrite=True, **options)
    assert again.record["resumed"] == 60
    pd.testing.assert_frame_equal(again.works, result.works)
    assert not list(tmp_path.rglob(".deckfield-resume*"))


def test_a_state_with_its_own_budget_has_the_programme_that_it_would_alone(
    folder, one_class, tmp_path
):
    out, options = tmp_path / "out", {"years": 4, "rules": one_class, "workers": 1}
    both = deckfield.programme(folder, out, budget="Ohio=0;UT=600k", **options)
    alone = deckfield.programme(folder / "Utah.csv", tmp_path / "alone", budget="600k", **options)
    assert len(alone.works) and set(both.works["state"]) == {"UT"}
    pd.testing.assert_frame_equal(both.works.drop(columns="state"), alone.works, check_dtype=False)
    assert (both.record["decks"], both.record["pooled"]) == (60, False)

    options = {"rules": one_class, "until": 2028, "workers": 1}
    with pytest.raises(InputError, match="names no states"):
        deckfield.run_network(folder, tmp_path / "map", programme=tmp_path / "alone", **options)
    (tmp_path / "small").mkdir()
    for file in folder.iterdir():
        table = pd.read_csv(file)
        table[table["id"] == alone.works["id"][0]].to_csv(
            tmp_path / "small" / file.name, index=False
        )
    deckfield.run_network(tmp_path / "small", tmp_path / "map", programme=out, **options)
    ohio, utah = ((tmp_path / "map" / s / "report.html").read_text("utf-8") for s in ("OH", "UT"))
    reason = alone.works["reason"][0]
    assert (reason in ohio, reason in utah) == (False, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": "OH=1M"}, "budget has nothing for UT."),
        ({"budget": "OH=1M;UT=1M;TX=1M"}, "'TX' is no state of this run, which has OH, UT."),
        ({"budget": "OH=1M;Ohio=2M;UT=1M"}, "budget names OH twice."),
        ({"budget": "OH=1M;OH-1=2M;UT=1M"}, "budget names OH twice."),
        ({"terms": '[keep_within]\nids = ["12"]'}, 'Put its state first, as "OH-12".'),
        ({"start": 2000}, "no state could be run. Ohio: start = 2000: the inventory describes"),
        ({"workers": 0}, "workers = 0: give 1 or more"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "only without a scheduler"),
    ],
)
def test_what_does_not_fit_the_states_is_named(folder, tmp_path, write, options, message):
    if "terms" in options:
        options = {"terms": write("terms.toml", options["terms"])}
    with pytest.raises(InputError, match=re.escape(message)):
        deckfield.programme(folder, tmp_path / "out", **({"budget": "1M", "workers": 1} | options))
