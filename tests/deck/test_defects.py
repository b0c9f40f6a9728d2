import json

import numpy as np
import pytest
from scipy.special import ndtr

import deckfield
from deckfield import InputError

US = {"rules": "us-element"}
RECORD = (
    "<FHWAELEMENT><FHWAED><STATE>34</STATE><STRUCNUM>1</STRUCNUM><EN>12</EN><TOTALQTY>100"
    "</TOTALQTY><CS1>75</CS1><CS2>20</CS2><CS3>5</CS3><CS4>0</CS4></FHWAED></FHWAELEMENT>"
)


def surveyed(write, built, rules, totals):
    return deckfield.run(
        write(
            "deck.toml",
            f'[deck]\nlength=20\nwidth=10\ncell=1\nyear_built={built}\n[model]\npreset="de-iced"\n'
            f'[run]\nsamples=300\nyears=45\nassessment_year=2025\n[condition]\nrules="{rules}"\n'
            f'[[surveys]]\nkind="condition_states"\nyear=2025\n{totals}',
        )
    )


def test_state_3_is_the_damage_and_state_2_holds_other_defects(make_deck):
    run = {"samples": 600}
    plain, us = (deckfield.run(make_deck("de-iced", condition=c, run=run)) for c in ({}, US))
    np.testing.assert_array_equal(us.damaged_pct_mean, plain.damaged_pct_mean)
    poor = us.state_pct.sel(state=[3, 4]).sum("state")
    assert poor.values == pytest.approx(us.damaged_pct_mean.values, abs=0.05)
    assert us.state_pct.sel(state=3).max() > 10
    young = us.sel(age=4)
    assert young.state_pct.sel(state=2).item() == pytest.approx(
        100 * ndtr(np.log(4 / 250) / 4), abs=3 * young.state_pct_se.item()
    )


def test_the_federal_record_means_the_same_under_any_rules(write):
    write("one.xml", RECORD)
    other, us = (surveyed(write, 1985, r, 'file="one.xml"') for r in ("vicroads", "us-element"))
    assert "is in US element condition states" in other.attrs["notes"]
    assert "is in US element condition states" not in us.attrs["notes"]
    (record,), (own,) = (json.loads(each.attrs["surveys"])["surveys"] for each in (other, us))
    assert (record["observed"], own["observed"]) == pytest.approx((5, 25))
    before = other.prior_damaged_pct_mean[40].item()
    assert record["before"]["mean"] == pytest.approx(before, abs=0.01)
    assert "states" not in record
    then = us.sel(age=40)
    assert other.damaged_pct_mean[40].item() == pytest.approx(
        then.damaged_pct_mean.item(), abs=3 * then.damaged_pct_se.item()
    )
    assert then.state_pct.values == pytest.approx([75, 20, 5, 0], abs=4)


def test_a_young_decks_state_2_is_not_read_as_corrosion(write):
    result = surveyed(write, 2021, "us-element", "states=[80,20,0,0]")
    assert result.state_pct.sel(age=4, state=2).item() == pytest.approx(20, abs=3)
    assert result.p_repair[14] < 0.05
    assert not any("contradicts" in note for note in json.loads(result.attrs["notes"]))


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ({"other_defects": {"median_age": 50}}, "would have no effect"),
        ({"state3": {"damage": True, "defects": True}}, "state2 alone"),
        ({"state2": {"defects": True}}, "Give a crack_width"),
    ],
)
def test_defects_out_of_place_are_refused(make_deck, condition, message):
    with pytest.raises(InputError, match=message):
        make_deck(condition=condition)
