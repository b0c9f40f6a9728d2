"""The options of commands that read a CSV file or a workbook."""

from typing import Annotated

import typer

_FOUND = "By default, it is found from the file."

Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The sheet to read, if a workbook has several.")
]
HeaderRow = Annotated[
    int | None,
    typer.Option(metavar="N", help=f"The row that holds the headers, counted from 1. {_FOUND}"),
]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help=f'The decimal mark, "." or ",". {_FOUND}')
]
