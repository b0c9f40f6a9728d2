"""The four algorithms, each a form over one deckfield command."""

from __future__ import annotations

import os
import shlex
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
)
from qgis.PyQt.QtGui import QIcon

from . import form
from .command import RECORD, Refusal, find_command, run, with_advice
from .inputs import DECK_FILE, InputFiles
from .jobs import prepare
from .layers import load_results

SETTING = "DECKFIELD_COMMAND"
ICON = str(Path(__file__).with_name("icon.svg"))
_ABOUT_A_DECK = (
    "Only the outline and the year built are needed. In a layer of many decks, select one and "
    "tick <i>Selected features only</i>. What you leave out is assumed, and the report says how.\n"
    "Each feature of the layer of projects needs a <b>year</b> and a <b>treatment</b>: patch, "
    "sealer, polymer-overlay, membrane, latex-overlay, deep-overlay or new-deck. A project with no "
    "shape covers the whole deck.\n"
    "The deck file, deck.toml, is kept with the results. Edit it for what this form does not ask."
)
_ABOUT_A_NETWORK = (
    "An NBI or SNBI file needs nothing else. Any other table or layer needs the fields <b>id</b> "
    "and <b>year_built</b>, and is better with <b>rating</b>, <b>length</b> and <b>width</b>. A "
    "mapping file gives other names and units.\nA cancelled run resumes if you run it again into "
    "the same folder."
)


class Task(NamedTuple):
    """An algorithm's name and words, its command, its form and the stem of its GIS files."""

    name: str
    title: str
    about: str
    command: str
    parts: tuple[Callable[[], list[Any]], ...]
    stem: str | None


TASKS = (
    Task(
        "forecast",
        "Forecast a deck",
        f"Where, how much and when a deck cracks from chloride corrosion.\n{_ABOUT_A_DECK}",
        "run",
        (form.deck,),
        "deck",
    ),
    Task(
        "maintain",
        "Advise on a deck's maintenance",
        "Which treatment to apply, when, and at what cost. Prices are fitted to US bids unless you "
        f"give a catalogue. The advice is in the log and the report.\n{_ABOUT_A_DECK}",
        "maintain",
        (form.deck, form.maintenance),
        None,
    ),
    Task(
        "network",
        "Forecast a network",
        f"Every deck of an inventory, calibrated on its ratings.\n{_ABOUT_A_NETWORK}",
        "network",
        (form.network, form.horizon),
        "network",
    ),
    Task(
        "programme",
        "Plan a programme of projects",
        f"Which decks to treat in which year, within a budget.\n{_ABOUT_A_NETWORK}",
        "programme",
        (form.network, form.programme),
        "programme",
    ),
)


class Algorithm(QgsProcessingAlgorithm):
    """Write the inputs, run the command, and load what it wrote."""

    def __init__(self, task: Task) -> None:
        super().__init__()
        self.task = task

    def createInstance(self) -> Algorithm:
        return Algorithm(self.task)

    def name(self) -> str:
        return self.task.name

    def displayName(self) -> str:
        return self.task.title

    def shortHelpString(self) -> str:
        return self.task.about

    def icon(self) -> Any:
        return QIcon(ICON)

    def initAlgorithm(self, config: Any = None) -> None:
        for part in (*self.task.parts, form.results):
            for parameter in part():
                self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))
        if form.deck in self.task.parts:
            self.addOutput(QgsProcessingOutputFile("DECK_FILE", "Deck file"))
        if self.task.stem:
            self.addOutput(QgsProcessingOutputFile("GEOPACKAGE", "GeoPackage"))
            self.addOutput(QgsProcessingOutputFile("PROJECT", "QGIS project"))

    def _run(self, out: Path, parameters: Any, context: Any, feedback: Any) -> None:
        setting = str(ProcessingConfig.getSetting(SETTING) or "")
        command = find_command(setting, Path(__file__).with_name(RECORD), os.environ)
        inputs = InputFiles(out, self.parameterAsBoolean(parameters, "OVERWRITE", context))
        try:
            answers = form.answers(self, parameters, context, inputs)
            arguments = prepare(self.task.command, answers, inputs)
            as_typed = subprocess.list2cmdline if os.name == "nt" else shlex.join
            feedback.pushCommandInfo(as_typed([*command.start, *arguments]))
            with inputs.in_place():
                if not run(command, arguments, feedback):
                    raise Refusal("Cancelled.")
        finally:
            inputs.clear()

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        out = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        try:
            self._run(out, parameters, context, feedback)
        except Refusal as refusal:
            raise QgsProcessingException(with_advice(refusal)) from None
        except OSError as error:
            raise QgsProcessingException(
                f"{error.filename or out} cannot be used ({error.strerror}). Check the path, and "
                "that it is not read-only or open."
            ) from None
        files = {"OUTPUT": out, "REPORT": out / "report.html", "DECK_FILE": out / DECK_FILE}
        if stem := self.task.stem:
            files.update(GEOPACKAGE=out / f"{stem}.gpkg", PROJECT=out / f"{stem}.qgs")
            if context.project() and files["GEOPACKAGE"].exists():
                load_results(files["GEOPACKAGE"], f"deckfield: {out.name}", context)
        feedback.setProgress(100)
        return {name: str(path) for name, path in files.items() if path.exists()}
