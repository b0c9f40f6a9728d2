import pickle
from dataclasses import astuple

import pytest

from deckfield import InputError
from deckfield.deck import shipped


@pytest.mark.parametrize("preset", shipped.names("presets"))
def test_every_preset_loads_and_says_where_each_number_comes_from(make_deck, preset):
    variables = make_deck(preset).variables.values()
    assert {variable.source for variable in variables} <= {
        "published",
        "recalled",
        "assumed",
        "fitted",
        "neutral",
    }


@pytest.mark.parametrize(
    ("preset", "name", "entry", "expected"),
    [
        ("firouzi-rahai", "cover", {"mean": "2.5 in"}, ("truncated_normal", 63.5, 12.7, 5)),
        ("firouzi-rahai", "cover", {"sd": 4}, ("truncated_normal", 50, 4, 5)),
        ("firouzi-rahai", "cover", {"distribution": "lognormal"}, ("lognormal", 50, 10)),
        ("firouzi-rahai", "cover", {"distribution": "constant"}, ("constant", 50, 0)),
        ("firouzi-rahai", "cover", {"cov": 0}, ("truncated_normal", 50, 0, 5)),
        ("firouzi-rahai", "strength", "4500 psi", ("lognormal", 31.0264, 6.20528)),
        ("firouzi-rahai", "critical_chloride", {"mean": 1.8}, ("uniform", 1.8, 1.2 / 12**0.5)),
        ("firouzi-rahai", "critical_chloride", {"upper": 3}, ("uniform", 1.8, 2.4 / 12**0.5)),
        ("firouzi-rahai", "diffusion_factor", {"cov": 0.5}, ("lognormal", 0.64, 0.32)),
        ("vicroads", "cover", {"specified": 40}, ("truncated_normal", 43, 9.7, 10)),
        ("vicroads-cast-on-site", "cover", {"specified": 40}, ("truncated_normal", 46, 11.5, 10)),
        ("vicroads-culvert", "cover", {"specified": 40}, ("truncated_normal", 40, 3.6, 10)),
        ("thoft-christensen", "diffusion_coefficient", "1e-12 m2/s", ("normal", 31.5576, 5)),
    ],
)
def test_a_deck_overrides_its_preset_key_by_key(make_deck, preset, name, entry, expected):
    marginal = make_deck(preset, variables={name: entry}).variables[name].marginal
    name, *numbers = expected
    found = [value for value in astuple(marginal)[1:] if value is not None]
    assert (marginal.distribution, found) == (name, pytest.approx(numbers, rel=1e-5))


def test_structure_keys_override_one_by_one(make_deck):
    cover = make_deck(
        "de-iced", variables={"cover": {"scale_of_fluctuation": [8, "3 ft"], "deck_share": 0.8}}
    ).variables["cover"]
    assert cover.structure.scale_of_fluctuation == pytest.approx((8, 0.9144))
    assert cover.structure.shares == pytest.approx((0.8, 0, 0.2))
    section = make_deck("gao", variables={"cover": {"scale_of_fluctuation": 2}}).variables["cover"]
    assert section.structure.shares == (0, 1, 0)


def test_a_fitted_number_stays_labelled_and_leaves_with_its_stage(make_deck):
    assert (
        make_deck(variables={"diffusion_factor": {"scale": 2}}).variables["diffusion_factor"].source
        == "fitted"
    )
    assert (
        make_deck(variables={"diffusion_factor": 1}).variables["diffusion_factor"].source == "user"
    )
    assert (
        make_deck(model={"diffusion": "life-365"}).variables["diffusion_factor"].marginal.mean == 1
    )


def test_a_stated_mix_replaces_a_presets_measured_diffusion(make_deck):
    assert "diffusion_28_days" in make_deck("vicroads").variables
    assert (
        "diffusion_28_days" not in make_deck("vicroads", variables={"water_cement": 0.4}).variables
    )


def test_a_change_of_stage_leaves_the_old_stages_variables_behind(make_deck):
    deck = make_deck(model={"diffusion": "given"}, variables={"diffusion_coefficient": 30})
    assert "diffusion_coefficient" not in deck.changed(model={"diffusion": "life-365"}).variables


def test_an_old_deck_is_followed_past_today(make_deck):
    deck = make_deck(deck={"year_built": 1921})
    assert (deck.run.years, deck.assessment_age) == (140, 104)
    assert 104 in deck.run.map_ages


def test_a_deck_travels_between_processes(make_deck):
    deck = make_deck("vicroads", zones=[{"edge": 1, "variables": {"cover": 40}}])
    assert pickle.loads(pickle.dumps(deck)).describe() == deck.describe()


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"deck": {"lenght": 3}}, "deck: unknown key 'lenght'. Did you mean 'length'"),
        ({"modle": {}}, "Did you mean 'model'"),
        ({"deck": {"length": -3}}, "deck.length = -3"),
        ({"deck": {"length": True}}, "deck.length = True.*not a number"),
        ({"deck": {"length": float("nan")}}, "not a finite number"),
        ({"deck": {"length": "12 kg"}}, "cannot be converted to m"),
        ({"deck": {"length": "12,5"}}, "comma"),
        ({"deck": {"position": [-77, 38]}}, "needs a bearing"),
        ({"deck": {"position": [-77, 38], "bearing": 0, "crs": "EPSG:0"}}, "not known"),
        ({"deck": {"length": 9000, "width": 400, "cell": 0.01}}, "the limit is 2,000,000"),
        ({"deck": {"length": 1000, "width": 400}, "run": {"years": 400}}, "fewer years"),
        ({"deck": {"length": 1000, "width": 400}, "run": {"samples": 10**6}}, "fewer samples"),
        ({"run": {"samples": 10**12}}, "run.samples = 1000000000000.*from 2 to 1000000"),
        ({"run": {"seed": 2**100}}, "run.seed"),
        ({"run": {"years": 50, "map_ages": [60]}}, "beyond the forecast"),
        ({"model": {"preset": "firouzi"}}, "Did you mean 'firouzi-rahai'"),
        ({"model": {"rate": "vu-stuart"}}, "Did you mean 'vu-stewart'"),
        ({"model": {"diffusion": "given"}}, r"Add \[variables.diffusion_coefficient\]"),
        ({"model": {"temperature": 10}}, "no effect"),
        ({"model": {"cracking": "liu-weyers"}}, "first crack only"),
        ({"model": {"rate": "bamforth-severe"}}, "% of cement.*cement_content"),
        ({"variables": {"cover": 0.05}}, r"variables.cover.*0\.05 mm.*unit"),
        ({"variables": {"cover": 5000}}, "5000 mm.*unit"),
        ({"variables": {"strength": 4500}}, "4500 MPa.*unit"),
        ({"variables": {"surface_chloride": 1500}}, "1500 kg/m³.*unit"),
        ({"variables": {"cover": {"cov": 20}}}, "cover.cov = 20"),
        ({"variables": {"cover": {"cov": 0.1, "sd": 5}}}, "not both"),
        ({"variables": {"cover": {"meen": 5}}}, "Did you mean 'mean'"),
        ({"variables": {"bar_diameter": {"cov": 0.6}}}, "outside the physical limits"),
        ({"variables": {"cover": {"deck_share": 0.7, "cell_share": 0.7}}}, "not be above 1"),
        ({"variables": {"fly_ash": 20}}, "no effect"),
        ({"variables": {"strength": 100}}, "water-cement ratio above 0.27"),
        ({"variables": {"initial_chloride": 5}}, "washing out"),
        ({"variables": {"steel_stress": 160}}, r"Add \[variables.slab_thickness\]"),
        (
            {"correlations": [{"between": ["cover", "creep"], "value": 0.5}]},
            "not a random variable",
        ),
        ({"condition": {"state2": {"crack_width": 0.8}}}, "must rise"),
        ({"condition": {"state2": {}}}, "Give a crack_width"),
        ({"format_version": 2}, "newer"),
    ],
)
def test_bad_input_names_the_key_the_value_and_the_fix(make_deck, tables, words):
    with pytest.raises(InputError, match=words):
        make_deck(**tables)
