import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

import deckfield
from deckfield.readers.handover import read_handover
from deckfield.report.deck.page import write_report
from deckfield.writers.deck_file import as_new_in, deck_files


def test_init_writes_the_calibrated_preset(command, tmp_path):
    assert command("init", tmp_path).status == 0
    assert deckfield.load_deck(tmp_path / "deck.toml").file.model.preset == "us-calibrated"


@pytest.mark.parametrize("kind", ["carried == 0", "carried > 0"])
def test_a_deck_run_alone_gives_the_networks_forecast(command, sample_run, tmp_path, kind):
    network, out = sample_run
    decks = network.priority.merge(network.decks, on="id").query(f"{kind} and area_m2 < 600")
    name = decks["id"].iloc[0]
    assert command("init", tmp_path, "--from", out, "--id", name).status == 0
    deck = deckfield.load_deck(tmp_path / "deck.toml")
    assert bool(deck.works) == (kind == "carried > 0")
    assert deck.plan.placement and deck.surveys[-1].values[-1] == decks["rating"].iloc[0]
    result = deckfield.run(deck, workers=1)
    theirs = network.forecast[network.forecast["id"] == name]
    ours = result.damaged_pct_mean.values[theirs["year"] - deck.year_built]
    # The network's own sampling error is 2 points under these rules.
    np.testing.assert_allclose(ours, theirs["damaged_pct_mean"], atol=4)
    write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f" for Synthetic bridge {int(name[-3:])} ({name})</title>" in page
    assert f"{decks['rating'].iloc[0]} in {deck.surveys[-1].year}." in page


def test_an_outline_and_odd_text_are_written_whole(sample_run, tmp_path):
    network, out = sample_run
    handed = read_handover(out, network.decks["id"][0])
    odd = {"id": 'a "b"\\\n\x7f😀', "name": "x\n[run]", "works": [(2015, "rehabilitate")]}
    outline = shapely.box(-71.4, 41.8, -71.3996, 41.8001)
    handed = replace(handed, record=handed.record.model_copy(update=odd), outline=outline)
    for name, text in deck_files(handed).items():
        (tmp_path / name).write_text(text, "utf-8")
    deck = deckfield.load_deck(tmp_path / "deck.toml")
    assert deck.id == odd["id"] and deck.plan.area == pytest.approx(369, abs=2)


def test_long_histories_and_an_id_without_its_padding_are_read(sample_run, tmp_path):
    network, out = sample_run
    shutil.copytree(out, tmp_path, dirs_exist_ok=True)
    yearly = " ".join(f"{year}:7" for year in range(1990, 2025))
    network.decks.assign(ratings=yearly).to_csv(tmp_path / "decks.csv", index=False)
    record = read_handover(tmp_path, network.decks["id"][0].lower().replace("-", " ")).record
    assert (record.id, len(record.ratings)) == (network.decks["id"][0], 35)


def test_the_rules_own_model_is_kept(sample_run):
    network, out = sample_run
    handed = read_handover(out, network.decks["id"][0])
    own = {"model": {"preset": "fib-34"}, "variables": {"cover": {"mean": "2.5 in"}}}
    own["condition"] = {"rules": "us-element"}
    handed = replace(handed, record=handed.record.model_copy(update={"other_defects": 0.5}))
    files = deck_files(replace(handed, rules=handed.rules.model_copy(update=own)))
    deck = deckfield.load_deck(tomllib.loads(files["deck.toml"]) | {"surveys": []})
    assert deck.chain.diffusion == "fib-34"
    assert deck.condition.other_defects.median_age == 2024 - as_new_in(handed.record)
    assert deck.variables["cover"].marginal.mean == pytest.approx(63.5, rel=0.03)


def test_a_value_that_is_missing_from_results_is_not_for_the_user_to_add(sample_run, tmp_path):
    network, out = sample_run
    edited = shutil.copytree(out, tmp_path / "edited")
    network.decks.drop(columns="renewed").to_csv(edited / "decks.csv", index=False)
    with pytest.raises(deckfield.InputError, match=r"renewed is missing\. Run `deckfield network`"):
        read_handover(edited, network.decks["id"][0])


def test_what_cannot_be_handed_over_is_explained(command, sample_run, tmp_path):
    network, out = sample_run
    name, newer = network.decks["id"][0], tmp_path / "newer"
    shutil.copytree(out, newer)
    network.decks.assign(format_version=2).to_csv(newer / "decks.csv", index=False)
    released = Path(__file__).parents[1] / "released" / "format-1-network" / "results"
    shutil.copytree(out, tmp_path / "us" / "RI")
    (tmp_path / "us" / "states.csv").touch()
    for arguments, message in (
        (("--from", tmp_path / "us", "--id", name), "folder of the deck's state"),
        (("--from", released, "--id", name), "Run `deckfield network` again"),
        (("--from", out, "--id", "none such"), "has no deck 'none such'"),
        (("--from", tmp_path, "--id", name), "not a folder of a network's results"),
        (("--from", newer, "--id", name), "Upgrade deckfield"),
        (("--from", out), "go together"),
    ):
        done = command("init", tmp_path / "deck", *arguments)
        assert done.status == 2 and message in done.stderr
    assert not (tmp_path / "deck").exists()
