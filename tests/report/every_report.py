"""What every report on one deck must do, checked wherever a test has one written."""

import re

from tests.fixtures.pages import read_page

_NUMBER = re.compile(r"(?<![\w.+])\d[\d,]*(?:\.\d+)?(?![\d+])")
_IS_A_COUNT = re.compile(r" (?:cells|simulations|readings|modes|decks|others|on the deck)")
_COUNTED = {"Cells", "Hits", "Missed", "False alarms", "Sound, as forecast", "Simulations"}


def over_precise(text):
    """The measurements in some text that have more than three significant figures."""
    found = []
    for number in _NUMBER.finditer(text):
        digits = number[0].rstrip(",")
        is_a_year = re.fullmatch(r"(?:19|2[01])\d\d", digits)
        is_a_price_in_cents = re.search(r"\$\d+\.\d\d$", text[: number.end()])
        figures = len(re.sub(r"\D", "", digits).strip("0"))
        is_a_count = _IS_A_COUNT.match(text, number.end())
        if figures > 3 and not (is_a_year or is_a_price_in_cents or is_a_count):
            found.append(text[max(number.start() - 30, 0) : number.end() + 15])
    return found


def _measurements(page):
    """A report's words, but for counts, the places at which to cut, and the lines to paste."""
    words = page.texts("p") + page.texts("li") + page.texts("summary") + page.texts("th")
    for table in page.all("table"):
        header = table.table()[0]
        for row in table.all("tr"):
            cells = zip([*header, *[""] * 20], row.texts("td"), strict=False)
            words += [cell for title, cell in cells if not _is_exact(title)]
    return words


def _is_exact(title):
    return title in _COUNTED or title.startswith("Starts ")


def check_report(folder, title, first_file, key_files=range(3, 6)):
    """It has its title, opens with a few files that are there, and rounds its numbers."""
    page = read_page(folder)
    assert page.text("h1") == page.text("title") == title

    sections = [section.attrs.get("id") for section in page.all("main section")]
    assert sections[sections.index("answer") + 1] == "key-files"
    names = [link.attrs["href"] for link in page.all("#key-files a")]
    assert len(names) in key_files
    assert names[0] == first_file
    assert all((folder / name).is_file() for name in names)
    assert all(re.search(r" \w.+\. Opens in \w.+\.$", each) for each in page.texts("#key-files li"))
    assert "report.html" in page.text(".appendix .files")

    assert [found for words in _measurements(page) for found in over_precise(words)] == []
