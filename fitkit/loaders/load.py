"""`load`: any source to the tidy frame."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitkit.core import progress
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.provenance import Provenance
from fitkit.loaders import checks, selection, tidy, uncertainty
from fitkit.loaders.gather import Readings, gather
from fitkit.loaders.headings import BY_UNIT, CONTAINS
from fitkit.loaders.kinds import DROP, FACTOR, FLOW, SLOPE, find_kind
from fitkit.loaders.notes import Notes
from fitkit.loaders.options import Options, make_options
from fitkit.loaders.reading import EXPLICIT, Reading
from fitkit.loaders.runs import derive, problems
from fitkit.loaders.source import Source, naming, read_tables, source_name
from fitkit.loaders.table import NotRuns, Table
from fitkit.quantities import QUANTITIES, TIDY_COLUMNS, column_header


def load(source: Source, **options: Any) -> pd.DataFrame:
    """Read a path, '-', a bundled data set or a DataFrame into one row per run, in SI with temperature in °C.

    The options are the command line's: `set`, `col` and `uncertainty` (mappings), `where` (a condition or a list),
    `join`, `on`, `sheet`, `range`, `encoding`, `decimal`, `kind` and `rig`. docs/reading.md explains each.
    """
    chosen, notes = make_options(options), Notes()
    with naming(source_name(source)):
        saved = isinstance(source, pd.DataFrame) and (
            "fitkit" in source.attrs or set(TIDY_COLUMNS) <= set(source.columns)
        )
        tables, origin, later = open_tables(tidy.with_unit_headers(source) if saved else source, chosen, notes)
        return tidy_frame(tables, origin, later, chosen, notes)


def tidy_frame(
    tables: list[Table], origin: Provenance, later: list[str], options: Options, notes: Notes
) -> pd.DataFrame:
    progress.stage("Working out the runs")
    as_saved = [each for each in tables if tidy.is_tidy([column.header for column in each.columns])][:1]
    restored = as_saved and not (options.set or options.col or options.uncertainty or options.join is not None)
    if restored:
        columns = tidy.restore(as_saved[0], as_saved[0].row_word == "line", notes)
        present = {name for name, values in columns.items() if values.dtype == object or np.isfinite(values).any()}
        kind = options.kind or origin.kind or find_kind(present)
        if kind == "friction":
            tidy.refresh(columns, notes)
        frame, origin = tidy.assemble(columns, kind), replace(origin, kind=kind)
        origin = origin if origin.columns else replace(origin, row_word="row")
    else:
        frame, origin = _from_tables([_underived(each, options) for each in as_saved] or tables, options, origin, notes)
    frame = _filter_runs(frame, later, notes)
    if origin.kind == "friction":
        given = {each["quantity"] for each in origin.columns}
        checks.check_computed_columns(frame, origin.row_word, notes)
        if not (restored and origin.columns):
            tabulated = frame["gradient"].isna().all() or bool(given & FACTOR and not given & (DROP | SLOPE))
            checks.check_plausible(frame, bool(given & (FLOW - {"velocity"})), tabulated, notes)
    return finished(origin, options, notes).attach(frame)


def finished(origin: Provenance, options: Options, notes: Notes) -> Provenance:
    return replace(
        origin,
        simulated=origin.simulated or notes.simulated,
        paths=origin.paths + ([str(Path(options.rig).resolve())] if options.rig else []),
        options={**origin.options, **options.given()},
        assumptions=list(dict.fromkeys([*origin.assumptions, *notes.assumptions])),
        warnings=list(dict.fromkeys([*origin.warnings, *notes.warnings])),
    )


def open_tables(source: Source, options: Options, notes: Notes) -> tuple[list[Table], Provenance, list[str]]:
    """The tables, joined and filtered, and the conditions that name none of their columns."""
    tables, origin = read_tables(source, notes, options.sheet, options.range, options.encoding, options.decimal)
    if options.join is not None and options.on:
        with naming(source_name(options.join)):
            others, joined = read_tables(options.join, notes, decimal=options.decimal)
        keyed = [each for each in tables if each.find(options.on.partition("=")[0].strip())] or tables
        tables = [selection.join(each, others, options.on, joined.name) for each in keyed]
        origin = replace(origin, paths=origin.paths + joined.paths)
        notes.assume(
            f"Columns were added from {joined.name}" + (f" (SHA-256 {joined.sha256})." if joined.sha256 else ".")
        )
    later = []
    for condition in options.where:
        name = selection.split_condition(condition)[0]
        having = [each for each in tables if each.find(name)]
        if not having and (name in TIDY_COLUMNS or name in ("Re", "sheet")):
            later.append(re.sub("^ *Re", "reynolds", condition))
            continue
        for each in [] if not having else [each for each in tables if each not in having]:
            notes.warn(f"The table at {each.place} has no '{name}' for --where, and was left out.")
        kept = [selection.keep(each, selection.matches(each, condition, notes)) for each in having or tables]
        if not (tables := [each for each in kept if len(each.rows)]):
            seen = dict.fromkeys(having[0].require(name).texts())
            raise InputError(f"no row meets --where '{condition}'. That column holds {listed(seen)}.")
    return tables, origin, later


def _underived(table: Table, options: Options) -> Table:
    """A saved frame without the columns that new options would leave stale."""
    stale = {"reynolds", "friction_factor"} if not table.require("velocity").blank().all() else set()
    if {"temperature", "fluid"} & {*options.set, *options.col}:
        stale |= {"density", "kinematic_viscosity"}
    columns = [
        each
        for each in table.columns
        if each.heading.quantity not in stale and not each.header.startswith(("u_", "reported_"))
    ]
    flaws = {int(row): text for row, text in zip(table.rows, table.require("problem").texts(), strict=True) if text}
    return replace(table, columns=columns, flaws=flaws)


def _filter_runs(frame: pd.DataFrame, conditions: list[str], notes: Notes) -> pd.DataFrame:
    for condition in conditions:
        name = selection.split_condition(condition)[0]
        table = (
            read_tables(frame[[name]].rename(columns=column_header).assign(_=0.0), Notes())[0][0]
            if name in frame
            else None
        )
        frame = frame[selection.matches(table, condition, notes)].reset_index(drop=True) if table else frame[:0]
        if frame.empty:
            raise InputError(f"no run meets --where '{condition}'. Derived columns are in SI.")
    return frame


@dataclass(frozen=True)
class _Block:
    table: Table
    readings: Readings

    def measures(self) -> set[str]:
        names = self.readings.names() - {name for name, found in self.readings.found.items() if found[0].constant}
        return {name for name in names if QUANTITIES[name].role == "reading"}

    def grade(self, kind: str) -> int:
        """How fully it is a table of runs; only the fullest tables of a file are read."""
        names = self.measures()
        if kind != "friction":
            return int(bool(names) and find_kind(self.readings.names()) == kind) + bool(names)
        flow, loss = names & (FLOW | {"time"}), names & (DROP | SLOPE)
        return (
            3
            if flow and loss
            else 2
            if (flow or "reynolds" in names) and (loss or names & FACTOR)
            else int(bool(names))
        )


def _blocks(tables: list[Table], options: Options, origin: Provenance, notes: Notes) -> tuple[list[_Block], str]:
    blocks, failures = [], {}
    for table in tables:
        try:
            blocks.append(_Block(table, gather(table, options, notes)))
        except NotRuns as error:
            failures[table] = error
    if not blocks:
        raise failures[max(failures, key=lambda table: len(table.rows))]
    main = max(blocks, key=lambda block: (bool(block.measures()), len(block.table.rows)))
    if not main.measures():
        titles = [f"'{each.title}'" for each in main.table.columns if each.header and not each.constant]
        cause = f"none of the headers {listed(titles)} is a known reading" if titles else "the table has no header"
        raise InputError(
            f"{cause}. Say what the columns hold, by header or position, as in "
            "--col 'velocity=#1 [m/s]' --col 'gradient=#2' --set 'diameter=13 mm'."
        )
    kind = options.kind or origin.kind or find_kind(main.readings.names())
    best = max(block.grade(kind) for block in blocks)
    kept = [block for block in blocks if block.grade(kind) == best]
    for table in tables:
        if not any(block.table is table for block in kept):
            measured = table in failures or any(block.table is table and block.measures() for block in blocks)
            tell = notes.warn if measured or len(table.rows) > 2 else notes.assume
            tell(
                f"The numbers at {table.place} are not a full table of runs and were not read; see --sheet and --range."
            )
    return kept, kind


def _from_tables(
    tables: list[Table], options: Options, origin: Provenance, notes: Notes
) -> tuple[pd.DataFrame, Provenance]:
    blocks, kind = _blocks(tables, options, origin, notes)
    labels = _block_labels([block.table for block in blocks])
    parts, shares, used = [], [], []
    for block, label in zip(blocks, labels, strict=True):
        table = block.table
        try:
            derived = derive(block.readings, kind, notes)
        except InputError as error:
            raise InputError(f"at {table.place}, {error}" if len(blocks) > 1 else str(error)) from None
        problem = problems(derived, table)
        if (
            options.uncertainty
            or any(each.spread is not None for each in derived.run.used)
            or "u_gradient" in derived.columns
        ):
            shares.append((uncertainty.propagate(derived, kind, options.uncertainty), pd.isna(problem)))
        columns = {"row": table.rows, **derived.columns, "problem": problem}
        columns["series"] = _series(columns, label, kind)
        if len({each.table.sheet for each in blocks}) > 1:
            columns["sheet"] = np.full(len(table.rows), table.sheet, dtype=object)
        parts.append(columns)
        used += [(table, reading) for reading in derived.run.used]
        _tell_passed_over(block, set(derived.run.used), notes)
    measured = {reading.quantity for _, reading in used}
    for name in options.uncertainty.keys() - measured - ({"head"} if measured & {"upstream_head"} else set()):
        notes.warn(f"The uncertainty of {name} was not used, since no such reading leads to these runs.")
    frame = tidy.assemble(_concatenated(parts), kind)
    if (
        len(parts) > 1
        and frame[frame["problem"].isna()].duplicated(["diameter", "velocity", "gradient", "reynolds"]).mean() > 0.3
        and kind == "friction"
    ):
        notes.warn(
            "Many runs stand twice in the file, which makes intervals too narrow. Pick one table with "
            "--sheet or --range."
        )
    listing = [_listing(table, reading, len(blocks) > 1, notes) for table, reading in used]
    budget = uncertainty.budget(shares) or origin.budget
    return frame, replace(origin, kind=kind, row_word=blocks[0].table.row_word, columns=listing, budget=budget)


def _tell_passed_over(block: _Block, used: set[Reading], notes: Notes) -> None:
    for name, doubt in block.readings.doubts.items():
        if QUANTITIES[name].role == "reading" and name in FLOW | DROP | SLOPE:
            notes.assume(f"Not used: {doubt.cause}.")
    for found in block.readings.found.values():
        if (
            found[0].strength == EXPLICIT
            and found[0] not in used
            and found[0].quantity not in ("temperature", "reynolds", *FACTOR)
        ):
            notes.warn(f"The given {found[0].quantity} was not needed for these runs, and was not used.")


def _block_labels(tables: list[Table]) -> list[str]:
    """Titles or sheet names name the series, where they tell the blocks apart."""
    for labels in ([each.label for each in tables], [each.sheet for each in tables]):
        if len(set(labels) - {""}) == len(tables) > 1:
            return labels
    return [""] * len(tables)


def _series(columns: dict[str, Array], label: str, kind: str) -> Array:
    named = columns.get("series")
    if named is not None and not (named == "").any():
        return named
    if label or kind in ("darcy-table", "local-loss"):
        default = np.full(len(columns["row"]), label or "all runs", dtype=object)
        default = columns["fitting"] if kind == "local-loss" and not label else default
    else:
        default = tidy.default_series(columns)
    return default if named is None else np.where(named == "", default, named)


def _concatenated(parts: list[dict[str, Array]]) -> dict[str, Array]:
    if len(parts) == 1:
        return parts[0]
    blanks = {name: "" if values.dtype == object else np.nan for part in parts for name, values in part.items()}
    blanks |= {"fluid": "water"} if "fluid" in blanks else {}
    return {
        name: np.concatenate(
            [
                p.get(name, np.full(len(p["row"]), blank, dtype=object if isinstance(blank, str) else float))
                for p in parts
            ]
        )
        for name, blank in blanks.items()
    }


def _listing(table: Table, reading: Reading, several: bool, notes: Notes) -> dict[str, str]:
    unit, words = reading.unit.text if reading.unit else "", QUANTITIES[reading.quantity].words
    if reading.strength == BY_UNIT:
        notes.warn(f"'{reading.title}' was taken as the {words} from its unit alone. If it is not, use --col.")
    elif reading.strength < EXPLICIT:
        how = "by part of its name" if reading.strength == CONTAINS else "by its name"
        notes.assume(f"'{reading.title}' was matched to the {words} {how}.")
    sheet = (
        f"{table.sheet}!" if several and table.sheet and "!" not in reading.where and reading.where != "--set" else ""
    )
    value = f"{reading.values[0]:.10g}" if reading.constant and reading.values.dtype != object else ""
    return {
        "quantity": reading.quantity,
        "cells": sheet + reading.where,
        "header": reading.title,
        "unit": unit,
        "constant": value,
    }
