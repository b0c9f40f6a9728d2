import re

import pytest

from deckfield import InputError
from deckfield.programmes.budget import budget_groups, budgets, check_currency


@pytest.mark.parametrize(
    "typed",
    [25e6, "25000000", "$25,000,000", "25M", "25 million", "2.5e7", "25m,25M", [25e6, "25M"]],
)
def test_one_amount_however_it_is_typed(typed):
    assert budgets(typed, 2)[""].tolist() == [25e6, 25e6]


def test_a_scale_on_the_last_amount_holds_throughout_or_is_queried():
    assert budgets("20,25,30M", 3)[""].tolist() == [20e6, 25e6, 30e6]
    assert budgets("1=2,3M; 2=400,500k", 2)["2"].tolist() == [4e5, 5e5]
    with pytest.raises(InputError, match="'500' does not say whether it is in thousands"):
        budgets("500,750,1M", 3)


def test_districts_take_an_amount_or_a_list_each():
    given = budgets("01=1,000,000; 2=3M,4M; other=0", 2)
    group, amounts = budget_groups(given, ["2", "1", ""])
    assert amounts[group].tolist() == [[3e6, 4e6], [1e6, 1e6], [0, 0]]
    with pytest.raises(InputError, match="has nothing for district 3"):
        budget_groups(given, ["1", "2", "3", ""])
    with pytest.raises(InputError, match="no deck is in district '2'"):
        budget_groups(given, ["1", ""])


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        (0, "budget is zero"),
        ("-5M", "'-5M' is negative"),
        ("2O million", "'2O million' is not an amount of money"),
        ("nan", "'nan' is not an amount"),
        ("1M,2M,3M", "lists 3 amounts for 10 years"),
        ("2,5M", "lists 2 amounts for 10 years. Give one for each year, with a point for decimals"),
        ("1=2M;1=3M", "a district is named twice"),
    ],
)
def test_a_fault_is_named(typed, message):
    with pytest.raises(InputError, match=re.escape(message)):
        budgets(typed, 10)


@pytest.mark.parametrize("typed", ["£5M", "5M EUR", "1=$2M;2=€3M", {"1": ["2M", "£3M"]}])
def test_a_budget_in_another_currency_is_refused(typed):
    with pytest.raises(InputError, match=r"but the prices are in \$"):
        check_currency(typed, "$")


def test_a_budget_in_the_catalogues_currency_or_in_none_is_taken():
    for typed in ("$25,000,000", "25M", 25e6, "hold", "CAD=1M;EUR=2M"):
        assert check_currency(typed, "AUD") is None
