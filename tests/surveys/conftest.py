from dataclasses import replace

import numpy as np
import pytest

from deckfield.forecast.events import event_times
from deckfield.surveys.survey import Survey


@pytest.fixture(scope="session")
def surveyed():
    """A deck with one more survey, of readings at some of its cells."""

    def add(deck, kind, values, cells=slice(None), year=2025, **more):
        points = deck.plan.centroids[cells]
        values = np.broadcast_to(np.asarray(values, float), len(points))
        survey = Survey(kind, f"{kind} {year}", values, points, year, **more)
        return replace(deck, surveys=(*deck.surveys, survey))

    return add


@pytest.fixture(scope="session")
def drawn():
    """Every realisation of one variable, or of the age at one event, by (realisation, cell)."""

    def draw(source, what):
        blocks, deck = range(source.blocks), source.deck
        if isinstance(what, str):
            return np.concatenate([source.values(i)[what] for i in blocks])
        times = (event_times(source.block(i), deck.condition, deck.run.years) for i in blocks)
        return np.concatenate([each[what] for each in times])

    return draw


@pytest.fixture
def read(make_deck, tmp_path):
    """The survey in a file of some text, or in one already written, on the 12 × 10 m deck."""

    def read_survey(content, kind="cover", file="survey.csv", deck=None, **keys):
        path = tmp_path / file
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        entry = {"kind": kind, "file": str(path), "year": 2025, **keys}
        return make_deck(surveys=[entry], deck=deck or {}).surveys[0]

    return read_survey
