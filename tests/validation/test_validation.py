"""The figures of an independent float64 implementation, and the page that reports ours."""

import datetime
import re
from pathlib import Path

import pytest

from deckfield.validation import page
from deckfield.validation.check import Check
from deckfield.validation.samples import case


@pytest.fixture(scope="module")
def checks():
    return page.all_checks()


@pytest.fixture(scope="module")
def ours(checks):
    return {check.quantity: check.ours for check in checks}


@pytest.mark.parametrize(
    ("design", "to_extent", "growth", "median"),
    [
        ("35 MPa, 50 mm", 32.3, 7.44, 45),
        ("35 MPa, 75 mm", 73.8, 18.1, 101),
        ("35 MPa, 25 mm", 8.1, 1.90, 11),
        ("42 MPa, 50 mm", 57.1, 9.29, 92),
        ("28 MPa, 50 mm", 18.6, 5.35, 23),
    ],
)
def test_firouzi_and_rahais_designs(ours, design, to_extent, growth, median):
    # The reference's 1,000 realisations give an error of 0.9 % in these times, and ours 0.45 %.
    assert ours[f"{design}: years to a mean damage of 30 %"] == pytest.approx(to_extent, rel=0.03)
    assert ours[f"{design}: mean years from first crack to 0.3 mm"] == pytest.approx(
        growth, rel=0.015
    )
    assert ours[f"{design}: mean years to initiation"] == pytest.approx(
        median, abs=0.03 * median + 0.5
    )


@pytest.mark.parametrize(
    ("age", "states"),
    [
        (10, (98.9, 0.7, 0.3, 0.0)),
        (30, (83.0, 10.3, 6.0, 0.7)),
        (50, (59.7, 20.9, 17.1, 2.3)),
        (70, (41.4, 24.3, 29.5, 4.8)),
    ],
)
def test_vicroads(ours, age, states):
    three_errors = 3 * 50 * (2 / 480_000) ** 0.5
    assert [ours[f"% in state {s} at age {age}"] for s in (1, 2, 3, 4)] == pytest.approx(
        states, abs=three_errors + 0.05
    )


def test_gao(ours):
    means = [
        ours[f"{reading}, {state}: mean"]
        for reading in ("as printed", "+10.1 MPa")
        for state in ("uncracked", "cracked")
    ]
    # Three errors of the difference between two runs, with a deviation near the mean, and rounding.
    assert means == pytest.approx([6.8, 5.9, 27.0, 20.7], rel=0.02)
    assert ours["+10.1 MPa, cracked: standard deviation"] == pytest.approx(14.6, rel=0.02)


def test_thoft_christensen(ours):
    assert ours["chance of initiation within 100 years"] == pytest.approx(0.892, abs=0.0035)
    assert [ours[f"{p}th percentile"] for p in (10, 50, 90)] == pytest.approx(
        [23.1, 49.5, 102.7], rel=0.01
    )


def test_life365_to_three_per_cent(checks):
    years = [c.ours for c in checks if c.case == "Life-365: a saved run, years to initiation"]
    assert years == pytest.approx([72.5, 19.6], rel=0.03)


def test_life365s_costs_to_the_cent(checks):
    costs = [c.ours for c in checks if "life-cycle cost" in c.case]
    assert costs == pytest.approx([295.25, 479.93], abs=0.01)


def test_fib_within_sampling_error(checks):
    assert [c.status for c in checks if c.case.startswith("fib")] == ["reproduced"] * 6


def test_gaos_table_10_is_marked_as_not_reproduced(checks):
    statuses = [check.status for check in checks if "β" in check.case + check.quantity]
    assert statuses == ["reproduced"] + 8 * ["not reproduced"]


def test_a_status_follows_from_the_numbers():
    assert Check("", "", 10, 10.5, 1).status == "reproduced"
    assert Check("", "", 10, 10.5, 1, fitted=True).status == "fitted"
    assert Check("", "", 10, 12, 1, fitted=True).status == "not reproduced"
    assert Check("", "", 10, float("nan"), 1).status == "not reproduced"
    assert [Check("", "", 10, 8, 0, bound=b).status for b in ("under", "over")] == [
        "reproduced",
        "not reproduced",
    ]


def test_the_cases_do_not_change_with_the_date(monkeypatch):
    class Later(datetime.date):
        @classmethod
        def today(cls):
            return cls(2043, 1, 1)

    now = case("gao").run
    monkeypatch.setattr(datetime, "date", Later)
    assert case("gao").run == now


def test_the_manuals_page_is_the_commands_output(checks):
    def without_our_digits(text):
        return re.sub(r"(?m)^(\|[^|]*\|[^|]*\|)[^|]*\|[^|]*\|", r"\1", text)

    written = (Path(__file__).parents[2] / "docs" / "method" / "validation.md").read_text("utf-8")
    assert without_our_digits(written) == without_our_digits(page.markdown(checks))


def test_the_page_opens_with_the_cases_that_are_not_reproduced():
    checks = [
        Check("near", "a", 10, 10, 1),
        Check("far", "a", 10, 10, 1),
        Check("far", "b", 10, 12, 1),
    ]
    opening = page.markdown(checks).split("\n## ")[0]
    assert "| far | 1 of 2 |" in opening
    assert "| near |" not in opening


def test_the_command_prints_every_figure_with_its_status(checks, command, monkeypatch):
    monkeypatch.setattr(page, "all_checks", lambda progress: checks)
    finished = command("validate")
    rows = re.findall(r"(?m)  (reproduced|fitted|not reproduced)$", finished.stdout)
    assert (finished.status, sorted(rows)) == (0, sorted(check.status for check in checks))
