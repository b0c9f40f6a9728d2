"""One published figure beside ours."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """A comparison. Its status follows from the numbers, never from a list."""

    case: str
    quantity: str
    published: float
    ours: float
    tolerance: float
    """The largest difference that counts as reproduced, in the unit of the quantity."""
    fitted: bool = False
    """Whether a constant was fitted to this very figure, so that agreement proves nothing."""
    note: str = ""

    @property
    def difference(self) -> float:
        """Ours less the published figure."""
        return self.ours - self.published

    @property
    def status(self) -> str:
        """Reproduced, fitted or not reproduced."""
        if not abs(self.difference) <= self.tolerance:
            return "not reproduced"
        return "fitted" if self.fitted else "reproduced"
