"""A state's files as the one archive that a worker sends back, and that the client keeps."""

import io
import json
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from deckfield.writers.folder import write_file
from deckfield.writers.parquet import write_parquet

_ARRAYS = "arrays.npz"  # for adding the states up, and not published


def write_state_table(table: pd.DataFrame, state: str, path: Path) -> None:
    """As Parquet, with its state first, so that the states' files read as one."""
    columns = ["state", *table.columns.drop("state", errors="ignore")]
    write_parquet(table.assign(state=state)[columns], path)


def packed(write: Callable[[Path], object] | None, **arrays: Any) -> bytes:
    """Whatever a function writes in a folder, and some arrays."""
    content = io.BytesIO()
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        zipfile.ZipFile(content, "w") as archive,
    ):
        if write:
            write(Path(scratch))
        np.savez_compressed(Path(scratch, _ARRAYS), **arrays)
        for file in sorted(Path(scratch).rglob("*")):
            if file.is_file():
                archive.write(file, file.relative_to(scratch).as_posix())
    return content.getvalue()


def keep(content: bytes, path: Path) -> None:
    """Hold an archive until every state is done."""
    path.parent.mkdir(exist_ok=True)
    write_file(path, content)


def is_whole(path: Path) -> bool:
    """Whether an archive is there and undamaged; if not, its state runs again."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (OSError, EOFError, zipfile.BadZipFile):
        return False


def _member(path: Path, name: str) -> io.BytesIO:
    with zipfile.ZipFile(path) as archive:
        return io.BytesIO(archive.read(name))


def record_in(path: Path) -> dict[str, Any]:
    """Its ``run.json``."""
    return json.load(_member(path, "run.json"))


def table_in(path: Path, stem: str, columns: list[str] | None = None) -> pd.DataFrame:
    """One of its Parquet files."""
    return pd.read_parquet(_member(path, f"{stem}.parquet"), columns=columns)


def arrays_in(path: Path) -> dict[str, Any]:
    """As they were given to ``packed``."""
    return dict(np.load(_member(path, _ARRAYS)))


def unpack(path: Path, folder: Path) -> None:
    """Its files."""
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder, [name for name in archive.namelist() if name != _ARRAYS])
