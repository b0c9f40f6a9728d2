"""Chloride solved once for a realisation that several strategies lead to the same projects."""

from collections.abc import Hashable

import numpy as np

from deckfield.core.arrays import Floats, Integers, filling
from deckfield.deck.works.schedule import Work
from deckfield.repairs.castings import AppliedTreatment
from deckfield.repairs.stretch import Stretch

_MOST_PROJECTS = 4  # longer sequences are seldom the same under two strategies


def _are_alike(one: Work, other: Work) -> bool:
    """Whether they are the same treatment of the whole deck."""
    is_whole = one.cells is None and other.cells is None
    return is_whole and (one.treatment, one.damaged_only) == (other.treatment, other.damaged_only)


class SharedStarts:
    """When corrosion starts in one sample's realisations, by their projects and the years of those.

    It is for one thread, since which cells are solved together can change their last digit.
    """

    def __init__(self) -> None:
        self._starts: dict[Hashable, Floats] = {}
        self._first_alike: dict[Work, Work] = {}

    def _standing_for(self, work: Work) -> Work:
        """The first work met that does the same to the deck, in whichever strategy and year."""
        if work not in self._first_alike:
            alike = (each for each in self._first_alike if _are_alike(each, work))
            self._first_alike[work] = next(alike, work)
        return self._first_alike[work]

    def after(self, stretch: Stretch, job: AppliedTreatment, rows: Integers, steps: int) -> Stretch:
        """Some of the sample's rows after a job, with which they have had so many from today on."""
        if steps > _MOST_PROJECTS:
            return stretch.after(job, ())
        jobs = [*stretch.site.jobs[: stretch.done], job][-steps:]
        works = tuple(self._standing_for(each.work) for each in jobs)
        ages = np.hstack([each.age for each in jobs]).tolist()
        keys = [(works, row, *own) for row, own in zip(rows.tolist(), ages, strict=True)]
        solved = {n: self._starts[key] for n, key in enumerate(keys) if key in self._starts}
        later = stretch.after(job, (), solved)
        self._starts.update(zip(keys, filling(later.start, later.shape), strict=True))
        return later
