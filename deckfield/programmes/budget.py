"""A budget as people type it: one amount a year, a list of them, or either for each district."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias, get_args

import numpy as np

from deckfield.core.arrays import Floats, Integers
from deckfield.core.errors import InputError, suggest
from deckfield.core.money import amount, amounts, could_be, currency_in, split_list

WHOLE = ""
"""The key of a budget that is not by district."""
Goal: TypeAlias = Literal["hold", "targets"]
"""In place of an amount: the least that holds today's Poor share, or that meets the targets."""
Budget: TypeAlias = Mapping[str, Floats] | Goal


def goal_in(value: object) -> Goal | None:
    """The goal that is typed in place of a budget, if any."""
    word = value.strip().casefold() if isinstance(value, str) else ""
    goals: tuple[Goal, ...] = get_args(Goal)
    return next((goal for goal in goals if word in (goal, goal.removesuffix("s"))), None)


def _yearly(value: object, years: int) -> Floats:
    if isinstance(value, str):
        pieces = split_list(value, years)
        value = pieces if len(pieces) > 1 else value
    if isinstance(value, str) or not isinstance(value, Sequence | np.ndarray):
        return np.full(years, amount(value))
    if len(value) != years:
        raise InputError.of("programmes.wrong_number_of_amounts", amounts=len(value), years=years)
    return np.array(amounts(list(value)))


def budgets(value: object, years: int) -> dict[str, Floats]:
    """Each year's budget, by district or for the ``WHOLE`` network."""
    try:
        if isinstance(value, str) and "=" in value:
            parts = [part.partition("=") for part in re.split(r"[;,]\s*(?=[^=,;]+=)", value)]
            if len({name.strip() for name, _, _ in parts}) < len(parts):
                raise InputError.of("programmes.district_named_twice")
            value = {name.strip(): each.strip(" ;") for name, _, each in parts}
        given = value if isinstance(value, Mapping) else {WHOLE: value}
        yearly = {str(name): _yearly(each, years) for name, each in given.items()}
    except InputError as error:
        raise InputError.of("programmes.bad_budget", fault=error.message) from None
    if not any(each.any() for each in yearly.values()):
        raise InputError.of("programmes.zero_budget")
    return yearly


def check_currency(value: object, currency: str) -> None:
    """Refuse a budget that is typed in another currency than the catalogue's."""
    if isinstance(value, Mapping):
        value = list(value.values())
    if not isinstance(value, str):
        for each in value if isinstance(value, Sequence) else ():
            check_currency(each, currency)
        return
    for part in re.split("[;,]", value):
        typed = currency_in(part.rpartition("=")[2])
        if typed and not could_be(typed, currency):
            raise InputError.of("programmes.budget_in_other_currency", typed=typed, ours=currency)


def _plain(name: str) -> str:
    return name.strip().casefold().lstrip("0") or name


def budget_groups(given: Mapping[str, Floats], districts: Sequence[str]) -> tuple[Integers, Floats]:
    """Which budget each deck draws on, and the budgets by (which, year)."""
    if list(given) == [WHOLE]:
        return np.zeros(len(districts), np.intp), given[WHOLE][None]
    names, known = {_plain(name): n for n, name in enumerate(given)}, sorted(set(districts))
    if known == [""]:
        raise InputError.of("programmes.no_districts")
    for name in given:
        if _plain(name) not in map(_plain, known) and not (name == "other" and "" in known):
            raise InputError.of(
                "programmes.budget_for_no_district", name=name, suggestion=suggest(name, known)
            )
    own = [_plain(district) or "other" for district in districts]
    if lacking := sorted(
        {d or "other" for d, n in zip(districts, own, strict=True) if n not in names}
    ):
        raise InputError.of(
            "programmes.districts_without_budget", districts=lacking[:20], example=lacking[0]
        )
    return np.array([names[name] for name in own]), np.array(list(given.values()))
