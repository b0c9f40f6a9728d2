"""Chloride solved once for a realisation that several strategies lead to the same projects."""

from collections.abc import Hashable

import numpy as np

from deckfield.core.arrays import Floats, Integers, filling
from deckfield.repairs.castings import AppliedTreatment
from deckfield.repairs.stretch import Stretch

_MOST_PROJECTS = 4  # longer sequences are seldom the same under two strategies


class SharedStarts:
    """When corrosion starts in one sample's realisations, by their projects and the years of those.

    It is for one thread, since which cells are solved together can change their last digit.
    """

    def __init__(self) -> None:
        self._starts: dict[Hashable, Floats] = {}

    def after(self, stretch: Stretch, job: AppliedTreatment, rows: Integers, steps: int) -> Stretch:
        """Some of the sample's rows after a job, with which they have had so many from today on."""
        if steps > _MOST_PROJECTS:
            return stretch.after(job, ())
        jobs = [*stretch.site.jobs[: stretch.done], job][-steps:]
        works = tuple(each.work for each in jobs)
        ages = np.hstack([each.age for each in jobs]).tolist()
        keys = [(works, row, *own) for row, own in zip(rows.tolist(), ages, strict=True)]
        solved = {n: self._starts[key] for n, key in enumerate(keys) if key in self._starts}
        later = stretch.after(job, (), solved)
        self._starts.update(zip(keys, filling(later.start, later.shape), strict=True))
        return later
