"""The errors that deckfield raises on purpose. The command words them and exits with 2."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Self

from deckfield.core.messages import Message, Place, Urgency

_MOST_CHOICES = 5


class DeckfieldError(Exception):
    """Base of every error that a user can act on.

    Its text is in SI units, with keys as a file has them. ``kind`` says which error it is, and
    ``message`` holds its values.
    """

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        message = args[0] if args else ""
        if not isinstance(message, Message):
            message = Message.verbatim(str(message), Urgency.ERROR)
        self.message = message

    @classmethod
    def of(cls, kind: str, /, **values: object) -> Self:
        """The error of a kind in a ``messages.toml``, with the values that its wording takes."""
        return cls(Message(kind, **values))

    @property
    def kind(self) -> str:
        """Which error it is, such as ``"core.not_a_unit"``."""
        return self.message.kind

    def at(self, *places: Place) -> Self:
        """The same error, with a file, row or key in front."""
        return type(self)(self.message.at(*places))


class InputError(DeckfieldError, ValueError):
    """An input is missing, malformed, ambiguous, implausible or past a stated limit."""


class OutputError(DeckfieldError):
    """Results could not be written. Earlier results are intact."""


class ConvergenceError(DeckfieldError):
    """An iteration did not reach its answer."""


@contextmanager
def concerning(place: Place) -> Iterator[None]:
    """Put a file or key in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise error.at(place) from None


def suggest(given: object, known: Iterable[str], most_listed: int = 15) -> Message:
    """Offer the nearest known name. If none is near, list them, or the nearest few of many."""
    names = sorted(known)
    if not names:
        return Message("core.no_choices")
    by_folded = {name.casefold(): name for name in names}
    folded = str(given).casefold()
    if close := get_close_matches(folded, by_folded, n=1):
        return Message("core.nearest_name", name=by_folded[close[0]])
    if len(names) <= most_listed:
        return Message("core.choices", names=names)
    nearest = get_close_matches(folded, by_folded, n=_MOST_CHOICES, cutoff=0)
    return Message(
        "core.nearest_names", names=[by_folded[each] for each in nearest], known=len(names)
    )
