"""A message names a survey's key as a deck file has it, and for a command as its option."""

import html

import pytest

import deckfield
from deckfield import InputError

CORE = "depth,chloride\n10,3\n20,3.2\n30,1.5\n45,0.6\n60,0.2"
VOLTS = "x,y,potential\n1,1,-0.35"


@pytest.mark.parametrize(
    ("content", "keys", "as_key", "as_option"),
    [
        (VOLTS, {}, 'set value_unit = "V"', 'set --value-unit "V"'),
        ("x,y,cover\n1,1,50\n2,1,-5", {}, "set no_reading = -5", "set --no-reading -5"),
        ("x,b,cover\n1,1,50", {}, 'columns = { y = "…" }', '--column "y=…"'),
        ("51,52\n53,54", {}, "set spacing to", "set --spacing to"),
        (VOLTS, {"header_row": 0}, "header_row = 0: ", "--header-row 0: "),
        (VOLTS, {"value_unit": "kg"}, " value_unit: ", " --value-unit: "),
    ],
)
def test_an_error_names_the_key_or_the_option(command, write, content, keys, as_key, as_option):
    file = write("survey.csv", content)
    with pytest.raises(InputError) as raised:
        deckfield.fit_field(file, **keys)
    assert as_key in str(raised.value)
    options = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items()]
    finished = command("fit", "field", file, *options)
    assert finished.status == 2
    assert as_option in finished.stderr


def test_a_fault_in_the_deck_file_keeps_that_files_keys(command, write):
    file = write("survey.csv", VOLTS)
    survey = '[[surveys]]\nkind = "half_cell"\nfile = "survey.csv"\nyear = 2020'
    deck = write("deck.toml", f"[deck]\nlength = 12\nwidth = 10\nyear_built = 1990\n{survey}")
    assert 'set value_unit = "V"' in command("fit", "field", file, "--deck", deck).stderr


def test_a_note_names_the_option_in_the_commands_report_alone(command, write, tmp_path):
    def report(folder):
        return html.unescape((tmp_path / folder / "report.html").read_text("utf-8"))

    file = write("core.csv", CORE)
    finished = command("fit", "chloride", file, "--age", 20, "--out", tmp_path / "command")
    assert "set --skip to a depth" in " ".join(finished.stdout.split())
    assert "set --skip to a depth" in report("command")
    deckfield.save(deckfield.fit_chloride(file, age=20), tmp_path / "python")
    assert "set skip to a depth" in report("python")
