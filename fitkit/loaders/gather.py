"""All the readings of a table, one for each quantity where the columns allow that."""

import re
import shlex
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fitkit.core.arrays import Array, floats
from fitkit.core.errors import InputError, listed, named_rows
from fitkit.core.units import LENGTH, parse_unit
from fitkit.loaders.headings import BY_UNIT, SYMBOL_ANY_CASE
from fitkit.loaders.kinds import DROP, FLOW, SLOPE
from fitkit.loaders.notes import Notes
from fitkit.loaders.options import TAP_POSITIONS, Options
from fitkit.loaders.reading import Reading, example_unit, from_column, from_constant, from_option, split_value
from fitkit.loaders.table import Column, Table
from fitkit.quantities import QUANTITIES


@dataclass(frozen=True)
class Doubt:
    """Why a quantity's column cannot be used, and the option that settles it."""

    cause: str
    remedy: str


@dataclass
class Readings:
    count: int
    # Several readings of a quantity are piezometers, or the parts of a column split between units.
    found: dict[str, list[Reading]] = field(default_factory=dict)
    doubts: dict[str, Doubt] = field(default_factory=dict)

    def names(self) -> set[str]:
        return self.found.keys() | self.doubts.keys()


def gather(table: Table, options: Options, notes: Notes) -> Readings:
    readings, claimed = Readings(len(table.rows)), set()
    for name, text in options.col.items():
        reading, whole = from_option(name, text, table, notes)
        readings.found[reading.quantity] = [reading]
        if QUANTITIES[name].role != "label":
            claimed.add(whole)
    named: dict[str, list[Column]] = defaultdict(list)
    for column in table.columns:
        name = column.heading.quantity
        if name and column not in claimed and name not in readings.found and _holds_readings(column, table, notes):
            named[name].append(column)
    for name, columns in named.items():
        columns = [each for each in columns if not each.constant] or columns
        if name == "head":
            columns = [each for each in columns if not each.heading.flaw] or columns
        else:
            best = max(min(each.heading.strength, SYMBOL_ANY_CASE) for each in columns)
            columns = [each for each in columns if each.heading.strength >= best]
        if usable := [each for each in columns if not each.heading.flaw]:
            readings.found[name] = [from_column(QUANTITIES[name], c, c.heading.unit, table, notes) for c in usable]
        else:
            readings.doubts[name] = _flawed(columns[0])
    for name, text in options.set.items():
        if name != TAP_POSITIONS:
            _set(readings, from_constant(name, text, readings.count), notes)
    _number_branch_flows(readings)
    if options.kind in (None, "friction"):
        _bore_from_radius(readings, notes)
    _pair_timings(readings)
    for name in [name for name, found in readings.found.items() if len(found) > 1 and name != "head"]:
        _reconcile(readings, name, table, notes)
    _place_taps(readings, options.set.get(TAP_POSITIONS))
    return readings


def _holds_readings(column: Column, table: Table, notes: Notes) -> bool:
    heading = column.heading
    if QUANTITIES[heading.quantity].role == "label":
        return not column.blank().all()
    values = replace(table, decimal=".").numbers(column, notes).values
    counts_runs = heading.unit is None and len(values) > 2 and values[0] <= 1 and (np.diff(values[:1000]) == 1).all()
    return (
        bool(np.isfinite(values).any() or (heading.strength > BY_UNIT and heading.unit and not column.blank().all()))
        and not counts_runs
    )


def column_option(name: str, target: str, unit: str) -> str:
    return "--col " + shlex.quote(f"{name}={target} [{unit}]" if unit else f"{name}={target}")


def _flawed(column: Column) -> Doubt:
    heading, unit = column.heading, example_unit(column.heading.quantity)
    cause = f"'{column.title}' {heading.flaw}"
    if heading.unknown_unit:
        try:
            parse_unit(heading.unknown_unit)
        except InputError as error:
            cause += "".join(f" (did you mean {hint}?)" for hint in re.findall(r"Did you mean ('.*')", str(error)))
    if column.constant:
        return Doubt(cause, "--set " + shlex.quote(f"{heading.quantity}={column.texts()[0]} {unit}".strip()))
    target = column.title if heading.flaw == "has no unit" else f"#{column.position}"
    return Doubt(cause, column_option(heading.quantity, target + " * 1e-3" * ("factor" in heading.flaw), unit))


def _set(readings: Readings, constant: Reading, notes: Notes) -> None:
    for own in readings.found.get(constant.quantity, [])[:1]:
        differs = (
            own.values != constant.values
            if own.values.dtype == object
            else abs(own.values - constant.values) > 1e-6 * abs(constant.values)
        )
        if differs.any():
            notes.warn(f"--set '{constant.quantity}={constant.title}' overrides other values in '{own.title}'.")
    readings.found[constant.quantity] = [constant]
    readings.doubts.pop(constant.quantity, None)


def _bore_from_radius(readings: Readings, notes: Notes) -> None:
    names = readings.names()
    if (
        "radius" in readings.found
        and "diameter" not in names
        and "swirl_velocity" not in names
        and names & (DROP | SLOPE)
        and names & FLOW
    ):
        radius = readings.found.pop("radius")[0]
        readings.found["diameter"] = [replace(radius, quantity="diameter", values=2 * radius.values)]
        notes.assume(f"The diameter is twice '{radius.title}'.")


def _number_branch_flows(readings: Readings) -> None:
    """At a branch, Q1, Q2 and Q3 are three flows, not three trials."""
    flows = {each.index: each for each in readings.found.get("flow_rate", [])}
    if "branch_diameter" in readings.names() and 1 in flows:
        readings.found["flow_rate"] = [flows[1]]
        if 3 in flows:
            readings.found.setdefault("branch_flow", [replace(flows[3], quantity="branch_flow")])


def _pair_timings(readings: Readings) -> None:
    """Where each trial has its own amount and time, scale the times to one amount."""
    times = readings.found.get("time", [])
    for name in ("volume", "mass"):
        amounts = readings.found.get(name, [])
        if len(amounts) == len(times) > 1 and _are_trials(amounts) and _are_trials(times):
            mean = floats(pd.DataFrame([each.values for each in amounts]).mean())
            with np.errstate(all="ignore"):
                readings.found["time"] = [
                    replace(t, values=t.values * mean / a.values) for t, a in zip(times, amounts, strict=True)
                ]
            readings.found[name] = [replace(_merged(amounts), values=mean)]


def _are_trials(found: list[Reading]) -> bool:
    numbered = len({each.index for each in found} - {None}) == len(found)
    return not found[0].constant and (numbered or len({each.title for each in found}) == 1)


def _merged(found: list[Reading]) -> Reading:
    unreadable = [each.unreadable for each in found if each.unreadable is not None]
    return replace(
        found[0],
        title=listed(dict.fromkeys(each.title for each in found)),
        where=listed(each.where for each in found),
        unreadable=pd.DataFrame(unreadable).bfill().iloc[0].replace({np.nan: None}).to_numpy() if unreadable else None,
    )


def _typical_spread(values: Array) -> float:
    """The median, over the rows with several values, of their range ÷ their mean."""
    frame = pd.DataFrame(values)
    ranges = ((frame.max() - frame.min()) / frame.mean().abs())[frame.count() > 1]
    return float(ranges.median()) if ranges.notna().any() else 0.0


def _reconcile(readings: Readings, name: str, table: Table, notes: Notes) -> None:
    found = readings.found[name]
    if QUANTITIES[name].role == "label":
        readings.found[name] = found[:1]
        return
    trials = [each for each in found if each.index is not None]
    trials = trials if len(trials) > 1 else found
    values = floats([each.values for each in trials])
    alike = len({each.is_pressure for each in trials}) == 1
    if _are_trials(trials) and alike and _typical_spread(values) < 0.25:
        frame = pd.DataFrame(values)
        merged = replace(_merged(trials), values=floats(frame.mean()), spread=floats(frame.sem().fillna(0.0)))
        notes.assume(f"{merged.title} are repeats: their mean is used, and its standard error kept as an uncertainty.")
        if (apart := floats((frame.max() - frame.min()) / frame.mean().abs()) > 0.3).any():
            notes.warn(
                f"The repeats of {merged.title} differ by over 30 % on {named_rows(table.row_word, table.rows[apart])}."
            )
        offsets = frame / frame.mean() - 1
        if readings.count >= 3 and (offsets.min(axis=1) > 0.02).any():
            notes.warn(
                f"{merged.title} were averaged as repeats, but one is always higher. If they differ in kind, use --col."
            )
        readings.found[name] = [merged]
        return
    values = floats([each.values for each in found])
    overlap = (np.isfinite(values) & (values != 0)).sum(axis=0) > 1
    comparable = (
        values * floats([9800.0 if each.unit and each.unit.dimension == LENGTH else 1.0 for each in found])[:, None]
    )
    if overlap.mean() <= 0.5 or _typical_spread(comparable) < (1e-9 if found[0].constant else 0.02):
        titles = listed(f"'{each.title}'" for each in found)
        notes.assume(f"{titles} all give the {QUANTITIES[name].words}; each run takes the first that has a value.")
        return
    del readings.found[name]
    cause = f"{listed(f'{each.title!r} ({each.where})' for each in found)} could each be the {QUANTITIES[name].words}"
    position = next((each.position for each in table.columns if each.where == found[0].where), 0)
    remedy = (
        f"--set '{name}=… {example_unit(name)}'"
        if found[0].constant
        else column_option(name, f"#{position}", "") + " (or another, or arithmetic on them)"
    )
    readings.doubts[name] = Doubt(cause, remedy)


def _place_taps(readings: Readings, positions: str | None) -> None:
    heads = readings.found.get("head", [])
    numbered = [each for each in heads if each.index is not None or each.position is not None]
    heads = numbered if len(numbered) > 1 else heads
    if heads is numbered and all(each.index is not None and each.position is None for each in heads):
        heads.sort(key=lambda each: each.index or 0)
    if positions:
        values = [
            split_value(part) for part in re.split(r" *; *|, +" if re.search(";|, ", positions) else ",", positions)
        ]
        unit = values[-1][1]
        if unit is None or any((own or unit).dimension != LENGTH for _, own in values):
            raise InputError(f"'{positions}' needs a unit of length, as in --set '{TAP_POSITIONS}=0, 0.5, 1 m'.")
        if len(values) != len(heads) and heads:
            raise InputError(
                f"{TAP_POSITIONS} has {len(values)} values for the {len(heads)} heads {listed(h.title for h in heads)}."
            )
        heads = [
            replace(each, position=(own or unit).to_si(value))
            for each, (value, own) in zip(heads, values, strict=False)
        ]
    if not heads:
        return
    readings.found["head"] = heads
    placed = len({each.position for each in heads} - {None}) == len(heads)
    if len(heads) > 1 and not placed and not (len(heads) == 2 == len({each.index for each in heads} - {None})):
        del readings.found["head"]
        example = ", ".join(f"{0.5 * index:g}" for index in range(len(heads)))
        readings.doubts["head"] = Doubt(
            f"the heads {listed(repr(each.title) for each in heads)} have no positions",
            f"--set '{TAP_POSITIONS}={example} m' (or name the difference: --col 'head_loss=#3 - #4 [mm]')",
        )
