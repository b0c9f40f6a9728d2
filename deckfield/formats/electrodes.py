"""The reference electrodes that half-cell potentials are quoted against."""

import re
import unicodedata
from typing import NamedTuple

from deckfield.core.messages import Message


class Electrode(NamedTuple):
    """``potential`` is the usual handbook value: mV against the hydrogen electrode at 25 °C."""

    name: Message
    potential: float
    doubt: Message | None = None
    """What had to be assumed about it."""
    is_silver_chloride: bool = False

    @property
    def to_copper_sulphate(self) -> float:
        """What to add to a reading, in mV."""
        return self.potential - COPPER_SULPHATE.potential

    @property
    def family(self) -> Message:
        """Its name without its filling, which tells whether two labels can mean one electrode."""
        return Message("formats.silver_chloride") if self.is_silver_chloride else self.name


COPPER_SULPHATE = Electrode(Message("formats.copper_sulphate"), 316)
NAMES = (
    "CSE",
    "SCE",
    "Ag/AgCl sat",
    "Ag/AgCl 3.5M",
    "Ag/AgCl 3M",
    "Ag/AgCl 1M",
    "Ag/AgCl seawater",
    "SHE",
)

_FILLING = r"(?:sat(?:urated|'?d)?\.?|[\d.]+ ?M|sea ?water)"
_NAMED = re.compile(
    r"(?:[ _,/]*(?<![a-z])(?:vs|versus|v/s|wrt|re|ref)(?![a-z])\.?)?[ _,/-]*"
    r"(?:(?<![a-z])|(?<=mV)|(?<=\bV))(?:sat(?:urated|\.)? )?(?:"
    r"(?P<copper>CSE|(?:Cu ?[/:_-]? ?)?CuSO4|(?:copper[ /-]+)?copper sul(?:ph|f)ate)"
    r"|(?P<calomel>SCE|calomel)"
    r"|(?P<silver>SSCE?|(?:Ag ?[/:_-]? ?)?AgCl|(?:silver[ /-]+)?silver chloride)"
    rf"(?:[ ,/_]*(?P<open>\()?{_FILLING}(?: ?KCl)?(?(open)\)))?"
    r"|(?P<hydrogen>(?-i:[SN]HE))"
    r")(?![a-z])(?: electrode)?",
    re.IGNORECASE,
)
_OF_POTENTIAL = re.compile(
    r"(?i)potential|half.?cell|hcp|volt|corr|reading|value|(?<![a-z])(mv|[ve](?![a-z]))"
)
_SILVER_CHLORIDE_BY_FILLING = {
    r"sat|\b4(\.0)? ?M": (Message("formats.silver_chloride_saturated"), 199),
    r"3\.5 ?M": (Message("formats.silver_chloride_molar", molarity=3.5), 205),
    r"(?<![\d.])3(\.0)? ?M": (Message("formats.silver_chloride_molar", molarity=3), 210),
    r"(?<![\d.])1(\.0)? ?M": (Message("formats.silver_chloride_molar", molarity=1), 235),
    r"sea|0\.[56] ?M": (Message("formats.silver_chloride_seawater"), 250),
}


def electrode_in(text: str) -> Electrode | None:
    """The electrode that a header, a unit or a title names."""
    if not (found := _NAMED.search(unicodedata.normalize("NFKC", text))):
        return None
    if found["copper"]:
        return COPPER_SULPHATE
    if found["calomel"]:
        return Electrode(Message("formats.calomel"), 241)
    if found["hydrogen"]:
        return Electrode(Message("formats.hydrogen"), 0)
    for pattern, (name, potential) in _SILVER_CHLORIDE_BY_FILLING.items():
        if re.search(pattern, found[0], re.IGNORECASE):
            return Electrode(name, potential, is_silver_chloride=True)
    doubt = Message("formats.filling_assumed")
    return Electrode(Message("formats.silver_chloride"), 199, doubt, is_silver_chloride=True)


def without_electrode(text: str) -> str:
    """A potential's header or unit with the electrode taken out; any other text as it is."""
    if not (_OF_POTENTIAL.search(text) and _NAMED.search(text)):
        return text
    return re.sub(r" ?[(\[] ?[)\]]", "", _NAMED.sub("", text)).strip()
