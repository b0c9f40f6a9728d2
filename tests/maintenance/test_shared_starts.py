"""Strategies that share solved chloride lead to what each leads to alone."""

import numpy as np

import deckfield
from deckfield.kernels import layers
from deckfield.maintenance.study import study_of

OVERLAY = {"treatment": "latex-overlay", "at": 10}
DECK = {
    "deck": {"length": 10, "width": 6, "cell": 1, "year_built": 2000},
    "model": {"preset": "de-iced"},
    "run": {"samples": 40, "assessment_year": 2020},
    "maintenance": {
        "strategies": {
            "overlay": {"rules": [OVERLAY]},
            "patch": {"rules": [{"treatment": "patch", "at": 8, "times": 1}, OVERLAY]},
            "earlier": {"rules": [OVERLAY | {"at": 8}]},
        }
    },
}


def test_sharing_solves_fewer_cells_and_changes_no_outcome(monkeypatch):
    study = study_of(deckfield.load_deck(DECK), workers=1)
    solved = []
    follow = layers.follow

    def counted(mesh, cells, *others):
        solved.append(cells.depth.size)
        return follow(mesh, cells, *others)

    monkeypatch.setattr(layers, "follow", counted)
    alone = [study.ledgers([strategy])[0] for strategy in study.stated]
    cells_alone = sum(solved)
    solved.clear()
    together = study.ledgers(study.stated)
    assert sum(solved) < cells_alone
    for own, shared in zip(alone, together, strict=True):
        np.testing.assert_array_equal(shared.damage, own.damage)
        np.testing.assert_array_equal(shared.ratings, own.ratings)
