"""A path, standard input, a data set or a DataFrame, to tables."""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from fitkit.core import limits, progress
from fitkit.core.errors import InputError, did_you_mean
from fitkit.core.provenance import Provenance
from fitkit.loaders import datasets
from fitkit.loaders.cells import Cell
from fitkit.loaders.decoding import decode
from fitkit.loaders.grid import Grid
from fitkit.loaders.headings import is_summary
from fitkit.loaders.layout import find_tables
from fitkit.loaders.long_text import LONG_FROM, long_table
from fitkit.loaders.notes import Notes
from fitkit.loaders.table import Column, Table
from fitkit.loaders.text_grid import find_delimiter, text_grid
from fitkit.loaders.workbook import as_cell, is_workbook, workbook_grids

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def source_name(source: Source) -> str:
    if isinstance(source, pd.DataFrame):
        return Provenance.of(source).name
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A source is a path, a data set's name or a DataFrame, not a {type(source).__name__}.")
    return "standard input" if source == "-" else Path(source).name


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before any error about it."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def read_tables(
    source: Source,
    notes: Notes,
    sheet: str | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> tuple[list[Table], Provenance]:
    progress.stage(f"Reading {source_name(source)}")
    if isinstance(source, pd.DataFrame):
        tables, origin = _frame_tables(source, notes), Provenance.of(source)
        if origin.sha256:
            notes.assume("The runs came as a frame. The hash is that of the file it was loaded from, before any edit.")
    else:
        data, origin = _read_bytes(source)
        if not data[:LONG_FROM].strip(b" \t\r\n\xef\xbb\xbf\xff\xfe"):
            raise InputError("it is empty. Save the table again.")
        if is_workbook(data):
            grids = workbook_grids(data, sheet, notes)
        else:
            if sheet is not None:
                raise InputError("it is a text file, which has no sheets. Leave out --sheet.")
            text = decode(data, encoding, notes)
            delimiter = find_delimiter(text)
            if len(text) > LONG_FROM and not cells:
                plain_file = text.isascii() and len(text) == len(data) and source != "-" and Path(source).is_file()
                if fast := long_table(text, delimiter, decimal or "", notes, origin.paths[0] if plain_file else None):
                    return [replace(fast, decimal=decimal or "")], origin
            grids = [text_grid(text, delimiter)]
        tables = find_tables([grid.cropped(cells) for grid in grids] if cells else grids, notes)
    if not tables:
        raise InputError(
            "it holds no table of numbers" + (f" in {cells}." if cells else ". Check that it is the right file.")
        )
    columns = [column for table in tables for column in table.columns]
    evidence = frozenset(mark for each in columns if not each.constant for mark in each.evidence if mark in ".,")
    evidence = evidence or frozenset(mark for each in columns for mark in each.evidence)
    return [replace(table, decimal=decimal or "", evidence=evidence) for table in tables], origin


def _read_bytes(source: str | os.PathLike[str]) -> tuple[bytes, Provenance]:
    path, origin = Path(source), Provenance(source_name(source))
    too_large = InputError(f"it is larger than {limits.FILE_BYTES / 1e6:,.0f} MB. Split it, or keep fewer columns.")
    try:
        if source == "-":
            data = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
            origin = replace(origin, paths=["/dev/stdin"])  # which may be a file that --out names
        elif str(source) in datasets.dataset_names() and not path.is_file():
            facts = datasets.describe(str(source))
            data, simulated = datasets.dataset_bytes(str(source)), facts["nature"] == "simulated"
            paths = [str(datasets.dataset_path(str(source)))]
            origin = replace(origin, credit=facts["publication"], simulated=simulated, kind=facts["kind"], paths=paths)
        else:
            if path.stat().st_size > limits.FILE_BYTES:
                raise too_large
            with path.open("rb") as stream:
                data = stream.read() if path.is_file() else stream.read(limits.FILE_BYTES + 1)
            origin = replace(origin, paths=[str(path.resolve())])
    except FileNotFoundError:
        near = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = did_you_mean(path.name, near + datasets.dataset_names())
        raise InputError(
            "there is no such file or data set." + (hint if "Did you" in hint else " Check the path.")
        ) from None
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}). Give a file that you may open.") from None
    if len(data) > limits.FILE_BYTES:
        raise too_large
    return data, replace(origin, sha256=hashlib.sha256(data).hexdigest())


def _frame_cell(value: object) -> Cell:
    return "" if pd.isna(value) is True else as_cell(value.item() if isinstance(value, np.generic) else value)


def _frame_tables(frame: pd.DataFrame, notes: Notes) -> list[Table]:
    """Rows count from 1. A frame with real headers is one table; any other is searched like a sheet."""
    if frame.empty:
        return []
    frame = frame.reset_index() if any(frame.index.names) and not set(frame.index.names) & set(frame.columns) else frame
    levels = [[str(name) for name in frame.columns.get_level_values(depth)] for depth in range(frame.columns.nlevels)]
    named = all(isinstance(name, str) and not name.startswith("Unnamed:") for name in frame.columns)
    if named and (len(frame) > 10_000 or sum(dtype.kind in "fiu" for dtype in frame.dtypes) >= frame.shape[1] - 1):
        columns = []
        for position, (name, series) in enumerate(frame.items(), 1):
            if series.dtype.kind in "fiu":
                cells = series.to_numpy(dtype=float, na_value=np.nan)
            else:
                codes, values = pd.factorize(series)
                cells = np.array([*map(_frame_cell, values), ""], dtype=object)[codes]
            columns.append(Column(name, cells, f"column {position}", place=position - 1, position=position))
        if not any(
            column.cells.dtype.kind == "O" and any(map(_is_summary_cell, column.distinct[1][:1000]))
            for column in columns
        ):
            return [Table(np.arange(1, len(frame) + 1), columns, row_word="row")]
    header = [] if frame.columns.dtype.kind == "i" else levels
    body = ([_frame_cell(value) for value in row] for row in frame.itertuples(index=False))
    return find_tables([Grid.of("", enumerate([*header, *body], 1 - len(header)), "row")], notes)


def _is_summary_cell(cell: Cell) -> bool:
    return isinstance(cell, str) and is_summary(cell)
