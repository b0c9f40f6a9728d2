import pytest

from deckfield.core.account import Account, account_attrs, accounts_in
from deckfield.core.messages import Message, Urgency
from deckfield.core.records import note_attrs, notes_in
from deckfield.network.sources import like_notes_merged, notes_on_files

YEARS = range(2020, 2000, -1)
FILES = tuple(f"list{year}.csv" for year in YEARS)


@pytest.fixture(scope="module")
def history(tmp_path_factory, read_all):
    """The accounts of twenty yearly files. Each has one more row with no year than the last."""
    folder = tmp_path_factory.mktemp("history")
    for undated, (year, name) in enumerate(zip(YEARS, FILES, strict=True), 1):
        rows = [f"U{number},,{year},6,30,10" for number in range(undated)]
        rows += [f"B{number},1970,{year},6,30,10" for number in range(5)]
        rows += [f"C,1970,{year},6,30,wide{year}"]
        (folder / name).write_text("\n".join(["id,built,inspected,rating,length,width", *rows]))
    return read_all(*(folder / name for name in FILES)).accounts


def lost(count, file):
    return Message("network.rows_lost", count=count, first=f"line {count}").at(file)


def test_a_yearly_history_gives_one_note_of_each_kind(history):
    cells, units, rows = notes_on_files(history)
    assert sum(len(account.warnings) for account in history) == 60
    assert units.kind == "readers.inventories.metres_assumed"
    assert units.places[0].values["files"] == FILES
    assert cells.kind == "readers.inventories.unreadable_cells"
    assert (rows.kind, rows.urgency) == ("network.rows_lost", Urgency.ACTION)
    assert rows.places[0].values == {"file": FILES[0], "others": FILES[1:]}
    assert rows == (
        "list2020.csv (likewise list2019.csv, list2018.csv, list2017.csv and 16 more, with their "
        "own figures): 1 row may describe a deck but cannot be forecast. The first is at line 2, "
        "id U0: no year built."
    )


def test_each_account_keeps_its_figures_and_both_are_stored_whole(history):
    notes = notes_on_files(history)
    stored = accounts_in(account_attrs(history))
    assert [account.warnings[-1].values["count"] for account in stored] == list(range(1, 21))
    assert notes_on_files(stored) == notes
    assert notes_in(note_attrs(notes))[-1].places[0].values["others"] == FILES[1:]


def test_notes_on_different_columns_stay_apart():
    notes = [
        Message("readers.inventories.east_assumed", header=header).at(file)
        for header, file in (("x", "a.csv"), ("lon", "b.csv"))
    ]
    assert like_notes_merged(notes) == notes


def test_like_notes_of_one_file_or_of_none_are_all_kept():
    notes = [lost(1, "a.csv"), lost(2, "a.csv"), lost(3, ""), lost(4, "")]
    assert like_notes_merged([*notes, notes[0]]) == notes


def test_sentences_of_an_earlier_release_merge_only_if_they_are_the_same():
    said = {"a.csv": "1 row.", "b.csv": "2 rows.", "c.csv": "1 row."}
    accounts = [Account(file, warnings=[Message.verbatim(text)]) for file, text in said.items()]
    assert notes_on_files(accounts) == ["a.csv and c.csv: 1 row.", "b.csv: 2 rows."]
