"""An agency's list of committed projects, under its own headers and names for treatments."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from pathlib import Path

from deckfield.core.account import Account
from deckfield.core.errors import InputError, concerning, suggest
from deckfield.core.messages import Message
from deckfield.core.money import amount, could_be, currency_in, header_scale, split_sum
from deckfield.core.schema import validated
from deckfield.deck.works.treatments import Catalogue
from deckfield.formats.tables.reader import read_table
from deckfield.formats.tables.table import Table
from deckfield.programmes.terms import Committed, ProgrammeTerms
from deckfield.readers.inventories.cells.states import state_code

NOT_DECK_WORK = "none"
"""In ``[treatment_names]``, for a project that is to be left out."""

_HEADERS = {
    "id": (
        *("id", "bridge id", "structure number", "bridge number", "bridge", "structure id"),
        *(
            "structure",
            "structure no",
            "bridge no",
            "brkey",
            "bridge key",
            "nbi number",
            "asset id",
        ),
    ),
    "year": (
        *("year", "fiscal year", "letting year", "fy", "sfy", "ffy", "let year", "yr let"),
        *("year let", "program year", "programme year", "construction year", "project year"),
        "letting date",
    ),
    "treatment": (
        *("treatment", "work", "work type", "proposed action", "proposed work", "action"),
        *("type of work", "project type", "scope", "work description"),
    ),
    "cost": (
        *("cost", "amount", "estimate", "estimated cost", "project cost", "total cost"),
        *("construction cost", "programmed amount", "cost estimate", "est cost"),
    ),
    "paid_over": ("paid over",),
    "state": ("state", "state code"),
}
_REQUIRED = ("id", "year", "treatment")
_MONEY_WORDS = re.compile(r"(?i)cost|amount|estimate|\$")
_SYNONYMS = {
    "new-deck": (
        *("redeck", "re-deck", "redecking", "deck-replacement", "replace-deck", "deck-replace"),
    ),
    "latex-overlay": ("lmc", "lmc-overlay", "latex-modified-concrete-overlay", "concrete-overlay"),
    "deep-overlay": ("hydrodemolition", "hydrodemolition-and-overlay", "hydro-overlay"),
    "polymer-overlay": (
        "epoxy-overlay",
        "thin-polymer-overlay",
        "thin-overlay",
        "thin-deck-overlay",
    ),
    "membrane": ("waterproofing-membrane", "membrane-and-asphalt", "hma-overlay-with-membrane"),
    "sealer": ("seal", "deck-seal", "deck-sealing", "silane", "penetrating-sealer"),
    "patch": ("patching", "deck-patching", "deck-patch"),
}
_FISCAL_YEAR = re.compile(r"(?i)[sf]?fy\s*[-'’]?\s*(\d{2}|\d{4})")
_TWO_YEARS = re.compile(r"(?i)(?:[sf]?fy\s*)?(\d{4})\s*[-–/]\s*(\d{2}|\d{4})")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    r"(?i)(?:(\d{4})[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4})|\d\d?/\d\d?/(\d\d)"
    rf"|(?:\d\d?[- ])?{_MONTH}[- ](?:\d\d?,? )?(\d{{4}})|\d\d?-{_MONTH}-(\d\d))(?:[ T]\d\d?:.*)?"
)
_LEAST_LIKELY_COST = 1000


def _spelt(name: str) -> str:
    return "-".join(unicodedata.normalize("NFC", name).casefold().replace("_", " ").split())


def treatment_named(name: str, own: Mapping[str, str], entries: Collection[str]) -> str:
    """The catalogue's name for an agency's, by the terms' ``own`` list or else by usual names."""
    known = {other: entry for entry, others in _SYNONYMS.items() for other in others}
    known |= {_spelt(entry): entry for entry in entries}
    known |= {_spelt(theirs): ours for theirs, ours in own.items()}
    return known.get(_spelt(name), name)


def _in_full(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


def _year(cell: str, number: float) -> float | str:
    """A fiscal year goes by the calendar year in which it ends."""
    if found := _FISCAL_YEAR.fullmatch(cell):
        return _in_full(found[1])
    found = _TWO_YEARS.fullmatch(cell)
    if found and str(int(found[1]) + 1).endswith(found[2]):
        return int(found[1]) + 1
    if found := _DATE.fullmatch(cell):
        return _in_full(next(filter(None, found.groups())))
    if cell and not math.isfinite(number):
        raise InputError.of("programmes.not_a_project_year", cell=cell)
    return number if cell else ""


def _cost(cell: str, number: float, scale: float, currency: str) -> float | str:
    """A cell with a scale of its own, as $1.2M, takes none from its header."""
    if not cell:
        return ""
    typed = currency_in(cell)
    if typed and not could_be(typed, currency):
        raise InputError.of("programmes.other_currency", typed=typed, currency=currency)
    pieces = split_sum(cell)
    if pieces and pieces.scale > 1:
        return amount(cell)
    return scale * amount(number if math.isfinite(number) else cell)


def _columns(table: Table, stated: Mapping[str, str | None], by_state: bool) -> dict[str, str]:
    columns = {}
    for field, names in _HEADERS.items():
        own = stated[field]
        header = table.require(own) if own else table.find(*names)
        if header is None and field == "cost":
            likely = [each for each in table.headers if _MONEY_WORDS.search(each)]
            header = likely[0] if len(likely) == 1 else None
        if header is None and field in _REQUIRED:
            raise InputError.of(
                "programmes.no_project_column",
                source=table.source,
                field=field,
                headers=table.headers[:20],
            )
        if header and (by_state or field != "state"):
            columns[field] = header
    return columns


class _ProjectTable:
    """The cells of a table of projects, and what reading them has found."""

    def __init__(self, table: Table, columns: dict[str, str], account: Account) -> None:
        self.table, self.columns, self.account = table, columns, account
        self.cells = {field: table.text(header) for field, header in columns.items()}
        self.numbers = {
            field: table.numbers(columns[field], faults={}).tolist()
            for field in columns.keys() & {"year", "cost", "paid_over"}
        }
        header = columns.get("cost")
        self.scale = header_scale(f"{header} ({table.unit(header) or ''})") if header else 1.0

    def stated(self, row: int, currency: str) -> dict[str, object]:
        """The keys of one ``[[committed]]``."""
        cells = {field: column[row] for field, column in self.cells.items()}
        numbers = {field: column[row] for field, column in self.numbers.items()}
        stated: dict[str, object] = dict(cells)
        stated["year"] = _year(cells["year"], numbers["year"])
        if "cost" in cells:
            stated["cost"] = _cost(cells["cost"], numbers["cost"], self.scale, currency)
        if math.isfinite(numbers.get("paid_over", math.nan)):
            stated["paid_over"] = numbers["paid_over"]
        if stated.pop("state", "") and cells["id"]:
            stated["id"] = f"{state_code(cells['state']) or cells['state']}-{cells['id']}"
        return {key: value for key, value in stated.items() if value != ""}

    def remark(self, projects: list[Committed], currency: str) -> None:
        """Tell the account whatever was assumed."""
        account, header = self.account, self.columns.get("cost")
        years = self.cells["year"]
        if any(_FISCAL_YEAR.fullmatch(cell) or _TWO_YEARS.fullmatch(cell) for cell in years):
            account.remarks.append(Message("programmes.fiscal_years"))
        if header is None:
            account.warnings.append(Message("programmes.projects_without_costs"))
            return
        typed = currency_in(header)
        if typed and not could_be(typed, currency):
            error = InputError.of("programmes.other_currency", typed=typed, currency=currency)
            raise error.at(self.table.where_column(header))
        if self.scale > 1:
            scaled = Message("programmes.costs_scaled", header=header, scale=self.scale)
            account.remarks.append(scaled)
        if blank := sum(each.cost is None for each in projects):
            account.warnings.append(Message("programmes.costs_blank", count=blank, header=header))
        if small := sum(0 < (each.cost or 0) < _LEAST_LIKELY_COST for each in projects):
            account.warnings.append(
                Message("programmes.costs_very_small", count=small, header=header)
            )


def read_committed(
    path: str | Path, terms: ProgrammeTerms, catalogue: Catalogue, by_state: bool = False
) -> tuple[list[Committed], Account]:
    """A table of id, year, treatment and perhaps cost. A ``programme.csv`` is one.

    In a run ``by_state``, a column of states is put before the ids.
    """
    stated = terms.committed_columns.model_dump()
    expected = [*filter(None, stated.values()), *(n for names in _HEADERS.values() for n in names)]
    table = read_table(path, expect=expected)
    columns = _columns(table, stated, by_state)
    unused = [header for header in table.headers if header not in columns.values()]
    form = Message("readers.inventories.committed_projects")
    account = Account(Path(path).name, form, columns=columns, unused=unused)
    cells = _ProjectTable(table, columns, account)
    projects, left_out = [], 0
    renamed: dict[str, str] = {}
    for row, name in enumerate(cells.cells["treatment"]):
        if name not in renamed:
            renamed[name] = treatment_named(name, terms.treatment_names, catalogue.entries)
        if renamed[name] == NOT_DECK_WORK:
            left_out += 1
            continue
        with concerning(table.where(row)):
            project = validated(Committed, cells.stated(row, catalogue.currency))
            if renamed[name] not in catalogue.entries:
                raise InputError.of(
                    "programmes.unknown_treatment",
                    deck=project.id,
                    treatment=name,
                    suggestion=suggest(name, catalogue.entries),
                )
        projects.append(project.model_copy(update={"treatment": renamed[name]}))
    cells.remark(projects, catalogue.currency)
    account.remarks += [
        Message("programmes.treatment_read_as", theirs=theirs, ours=ours)
        for theirs, ours in renamed.items()
        if ours not in (_spelt(theirs), NOT_DECK_WORK)
    ]
    if left_out:
        account.remarks.append(Message("programmes.not_deck_work", count=left_out))
    account.read = Message("readers.inventories.projects_read", count=len(projects))
    return projects, account
