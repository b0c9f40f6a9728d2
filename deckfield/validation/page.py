"""Every check, laid out for the terminal and for the manual."""

from collections import Counter
from collections.abc import Iterator, Sequence

from deckfield.core.threads import Progress
from deckfield.validation import carbonation, cores, fib, firouzi_rahai, papers, reliability, works
from deckfield.validation.check import Check

_SOURCES = (
    firouzi_rahai.checks,
    papers.vicroads,
    papers.gao,
    reliability.checks,
    papers.thoft_christensen,
    papers.life365,
    works.life365_costs,
    works.chloride_under_works,
    fib.checks,
    carbonation.checks,
    cores.checks,
    papers.jcss,
)

PREAMBLE = (
    "These checks compare deckfield with published and reference calculations, not with real "
    "decks. Initiation means the start of corrosion, and D is the diffusion coefficient.",
    "A figure is reproduced if ours is within the tolerance shown. That is 10 % for a time, 0.05 "
    "for a probability and 3 percentage points for the area in a condition state, or less where "
    "the source is more exact. A figure is marked as fitted if we chose a constant to match it, "
    "in which case the agreement proves nothing.",
)


def all_checks(progress: Progress | None = None) -> list[Check]:
    """Compute them all."""
    checks: list[Check] = []
    for done, source in enumerate(_SOURCES, 1):
        checks += source()
        if progress:
            progress(done, len(_SOURCES))
    return checks


def score(checks: Sequence[Check]) -> str:
    """How many have each status."""
    counts = Counter(check.status for check in checks)
    return (
        f"Of {len(checks)} figures, {counts['reproduced']} are reproduced, {counts['fitted']} are "
        f"fitted and {counts['not reproduced']} are not reproduced."
    )


def _row(check: Check) -> tuple[str, ...]:
    # Enough digits to judge the difference by.
    digits = 6 if 0 < check.tolerance < 1e-3 * abs(check.published) else 3
    ours = f"{check.ours:.{digits}g}" if abs(check.ours) >= 0.005 or digits > 3 else "0"
    decimals = 4 if 0 < check.tolerance < 0.01 else 2
    return (
        check.quantity,
        f"{check.bound} {check.published:.{digits}g}".strip(),
        ours,
        f"{check.difference:+.2g}" if digits > 3 else f"{check.difference:+.{decimals}f}",
        f"{check.tolerance:.2g}",
        check.status,
    )


def sections(checks: Sequence[Check]) -> Iterator[tuple[str, list[tuple[str, ...]], list[str]]]:
    """Each case with its table, header first, and its notes."""
    header = ("Figure", "Published", "Ours", "Difference", "Tolerance", "Status")
    for case in dict.fromkeys(check.case for check in checks):
        own = [check for check in checks if check.case == case]
        yield case, [header, *map(_row, own)], list(dict.fromkeys(c.note for c in own if c.note))


def _misses(checks: Sequence[Check]) -> str:
    """A table of the cases that have figures which are not reproduced."""
    totals = Counter(check.case for check in checks)
    missed = Counter(check.case for check in checks if check.status == "not reproduced")
    rows = [f"| {case} | {count} of {totals[case]} |" for case, count in missed.items()]
    return "\n".join(
        ["| Where deckfield differs | Figures not reproduced |", "| --- | --: |", *rows]
    )


def markdown(checks: Sequence[Check]) -> str:
    """The manual's validation page."""
    parts = [
        "# Validation against published results",
        score(checks),
        *PREAMBLE,
        _misses(checks),
        "This page is the output of `deckfield validate --markdown`. [Theory](theory.md) gives "
        "the equations and names the papers.",
    ]
    for case, (header, *rows), notes in sections(checks):
        rule = ("---", *["--:"] * 4, "---")
        parts += [
            f"## {case}",
            "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows)),
            *notes,
        ]
    return "\n\n".join(parts) + "\n"
