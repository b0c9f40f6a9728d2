"""One published figure beside ours."""

from dataclasses import dataclass
from typing import Literal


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
    bound: Literal["", "under", "over"] = ""
    """Where the source gives only a limit."""

    @classmethod
    def of_time(
        cls,
        case: str,
        quantity: str,
        published: float,
        ours: float,
        fitted: bool = False,
        note: str = "",
    ) -> "Check":
        """A time, which is reproduced within 10 %."""
        return cls(case, quantity, published, float(ours), 0.1 * published, fitted, note)

    @property
    def difference(self) -> float:
        """Ours less the published figure."""
        return self.ours - self.published

    @property
    def status(self) -> str:
        """Reproduced, fitted or not reproduced."""
        miss = {"under": self.difference, "over": -self.difference, "": abs(self.difference)}
        if not miss[self.bound] <= self.tolerance:
            return "not reproduced"
        return "fitted" if self.fitted else "reproduced"
