import re

import pytest

import deckfield
from deckfield import InputError

OVERLAY = {"year": 2010, "kind": "overlay", "thickness": 40, "diffusion_coefficient": 10}
PATCH = {"year": 2010, "kind": "patch"}


@pytest.mark.parametrize(
    ("works", "message"),
    [
        ([PATCH, PATCH | {"year": 2005}], "works[2]: year = 2005 is before 2010"),
        ([PATCH | {"year": 1999}], "works[1]: year = 1999 is before the deck was built, in 2000"),
        ([PATCH | {"year": 2200}], "beyond the forecast, which ends in 2100"),
        ([OVERLAY | {"remove": 250}], "remove = 250 mm goes deeper than the slab"),
        ([OVERLAY | {"remove": "3.5 in"}], "leave a cover of 1.1 mm"),
        ([PATCH | {"polygon": [[20, 0], [30, 0], [30, 5]]}], "The project lies off the deck"),
        ([PATCH | {"zone": "gutter"}], "zone = 'gutter' is not the name of one of [[zones]]"),
        ([PATCH | {"thickness": 40}], "thickness goes only with the kind overlay"),
        ([PATCH | {"lif": 4}], "unknown key 'lif'. Did you mean 'life'?"),
        ([{"year": 2010, "kind": "overlay", "thickness": 40}], "needs its diffusion_coefficient"),
        ([{"year": 2010, "kind": "sealer"}], 'or give treatment = "sealer"'),
        ([{"year": 2010, "kind": "seal", "life_cov": 0.3}], "Give a life"),
        ([{"year": 2010, "treatment": "latex"}], "the catalogue has no treatment 'latex'"),
        ([PATCH | {"treatment": "sealer"}], "sealer is of the kind seal, not patch"),
        ([{"kind": "patch"}], "works[1].year is missing"),
        (
            [{"year": 2010, "kind": "replace", "variables": {"cover": 2}}],
            "works[1]: variables.cover",
        ),
    ],
)
def test_a_fault_is_named_with_its_fix(make_deck, works, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make_deck(works=works)


def test_a_stated_thickness_sets_how_deep_a_work_may_go(make_deck):
    deep = [OVERLAY | {"remove": 210, "thickness": 210}]
    assert make_deck(deck={"thickness": 300}, works=deep).works[0].treatment.remove == 210
    with pytest.raises(InputError, match="thickness is 150 mm"):
        make_deck(deck={"thickness": 150}, works=[OVERLAY | {"remove": 150, "thickness": 150}])


def test_a_bare_kind_uses_only_what_is_stated_and_a_treatment_says_what_is_assumed(make_deck):
    named = {"year": 2012, "treatment": "latex-overlay", "thickness": "2 in"}
    bare, latex = make_deck(works=[OVERLAY, named]).works
    assert (bare.treatment.remove, bare.treatment.life, bare.assumed) == (0, None, ())
    assert (latex.treatment.remove, latex.treatment.thickness) == (25, pytest.approx(50.8))
    assert "remove" in latex.assumed and "thickness" not in latex.assumed


def test_a_catalogue_file_and_drawn_patches_are_read_beside_the_deck(tmp_path):
    (tmp_path / "prices.toml").write_text(
        'currency = "€"\n[treatments.patch]\nunit_cost = "50 / ft2"\n'
        '[treatments.silane]\nkind = "seal"\nlife = 7\n',
        "utf-8",
    )
    (tmp_path / "patches.geojson").write_text(
        '{"type": "Polygon", "coordinates": [[[1, 1], [3, 1], [3, 2], [1, 2], [1, 1]]]}'
    )
    (tmp_path / "deck.toml").write_text(
        '[deck]\nlength = 8\nwidth = 4\nyear_built = 2000\n[catalogue]\nfile = "prices.toml"\n'
        '[[works]]\nyear = 2010\ntreatment = "patch"\n'
        'area = { file = "patches.geojson", unit = "m" }\n'
        '[[works]]\nyear = 2011\ntreatment = "silane"\n'
    )
    deck = deckfield.load_deck(tmp_path / "deck.toml")
    patch, silane = deck.works
    assert (patch.cells.sum(), patch.damaged_only) == (8, False)
    assert patch.treatment.unit_cost == pytest.approx(538.2, abs=0.01)
    assert (silane.treatment.life, silane.assumed, deck.catalogue.currency) == (7, (), "€")
