"""The usable runs as plain numbers, with the three groupings that the fits need.

A `line` is one series in one bore with one fluid. A `pipe` is one bore with one fluid: its lines share a bore error.
A `group` gets its own k in the first stage: a line, or the whole pipe where its lines differ in temperature.
"""

import numpy as np
import pandas as pd

from fitkit.core.arrays import Array, floats, group_means, positive

_NUMBERS = ("diameter", "velocity", "gradient", "kinematic_viscosity", "reynolds", "friction_factor", "froude")


def codes_of(*keys: Array) -> Array:
    """0, 1, 2… for each distinct combination, in order of appearance."""
    combined = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        codes, values = pd.factorize(key, use_na_sentinel=False)
        combined = pd.factorize(combined * len(values) + codes)[0] if combined.any() else codes
    return combined


def working_frame(runs: pd.DataFrame) -> pd.DataFrame:
    work = pd.DataFrame({name: positive(runs[name]) for name in _NUMBERS}, index=runs.index)
    work["temperature"] = floats(runs["temperature"])
    work["relative_roughness"] = floats(
        runs.get("relative_roughness", runs.get("roughness", np.nan) / work["diameter"])
    )
    fluid = runs["fluid"].to_numpy() if "fluid" in runs else np.zeros(len(runs))
    work["water"] = fluid == "water" if "fluid" in runs else True
    series = codes_of(runs["series"].to_numpy())
    # A bore measured again for each run is still one bore.
    usual = work["diameter"].groupby(series).transform("median")
    bore = np.round(np.log(floats(work["diameter"].where((work["diameter"] / usual - 1).abs() > 0.06, usual))), 4)
    work["series"] = series
    work["line"] = codes_of(series, bore, fluid)
    work["pipe"] = np.where(np.isnan(bore), -1 - work["line"], codes_of(bore, fluid))
    return work


def regrouped(work: pd.DataFrame) -> pd.DataFrame:
    """A subset with its codes counted from 0 again, and with its groups."""
    line, pipe = codes_of(work["line"].to_numpy()), codes_of(work["pipe"].to_numpy())
    warmth = pd.Series(group_means(np.log(floats(work["kinematic_viscosity"])), line)[line]).groupby(pipe)
    varied = (warmth.transform("max") - warmth.transform("min")).to_numpy() > 0.1
    return work.assign(line=line, pipe=pipe, group=codes_of(pipe, np.where(varied, -1, line)))


def logs(work: pd.DataFrame, name: str) -> Array:
    return floats(np.log(work[name].to_numpy()))


def has(work: pd.DataFrame, *names: str) -> bool:
    return len(work) > 0 and all(work[name].notna().all() for name in names)


def firsts(codes: Array) -> Array:
    """Where each code first stands."""
    places = np.zeros(codes.max() + 1, dtype=int)
    places[codes[::-1]] = np.arange(len(codes))[::-1]
    return places


def line_names(work: pd.DataFrame, runs: pd.DataFrame) -> Array:
    """Each line's series, with the bore or fluid added where a series has several."""
    heads = runs.loc[work.index[firsts(work["line"].to_numpy())]]
    names = heads["series"].astype(str)
    for extra in (heads.get("fluid"), heads["diameter"].map(lambda bore: f"{bore * 1000:.4g} mm")):
        if extra is not None:
            names = names.where(extra.groupby(names).transform("nunique") == 1, names + ", " + extra)
    return np.asarray(names, dtype=object)
