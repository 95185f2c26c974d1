"""Checks on a whole frame: against the sheet's own computed columns, and against any plausible friction factor."""

import numpy as np
import pandas as pd

from fitkit.core.arrays import LAMINAR_BELOW, TURBULENT_FROM, Array, floats, group_members, positive
from fitkit.core.errors import named_rows
from fitkit.core.estimate import percent
from fitkit.loaders.notes import Notes
from fitkit.quantities import DERIVED, QUANTITIES

_SAMPLE = 5000
# Each slip, as the factors that it puts on f and on Re.
_SLIPS = {
    "the loss is {} too large or small: check the unit of the head, pressure, gradient or length": (1, 0),
    "the flow is {} too large or small: check the unit of the flow, volume, time or velocity": (-2, 1),
}
_BORE_SLIP = "the diameter is {} too large or small: check its unit, and that it is not the radius"


def disagreements(frame: pd.DataFrame) -> dict[str, tuple[float, Array]]:
    """For each computed column of the sheet: its usual ratio to ours, and each run's ratio to that where it is off."""
    found = {}
    for name in DERIVED:
        if f"reported_{name}" in frame:
            reported = positive(frame[f"reported_{name}"])
            ratio = positive(frame[name]) / reported
            if np.isfinite(ratio).any():
                usual = float(np.nanmedian(ratio))
                apart = np.abs(np.log(ratio / usual))
                allowed = max(0.06, 7 * float(np.nanmedian(apart))) + rounding(reported) / reported
                found[name] = usual, np.where(apart > allowed, ratio / usual, np.nan)
    return found


def rounding(values: Array) -> float:
    """Half a unit of the last decimal that a column shows."""
    sample = values[np.isfinite(values)][:200]
    for place in range(3, -7, -1):
        digits = sample / 10.0**place
        if np.allclose(digits, np.round(digits), rtol=0, atol=1e-6) and np.round(digits).any():
            return float(0.5 * 10.0**place)
    return 0.0


def check_computed_columns(frame: pd.DataFrame, row_word: str, notes: Notes) -> None:
    for name, (usual, off) in disagreements(frame).items():
        words = "Re" if name == "reynolds" else QUANTITIES[name].words
        if abs(usual - 1) > 0.02:
            size = f"{1 / usual:.3g} times" if abs(np.log(usual)) > 0.4 else f"{percent(1 / usual - 1, True)} from"
            notes.warn(f"The sheet's own {words} is {size} the one from its raw columns, which was used.")
        if (rows := np.isfinite(off)).any():
            notes.warn(
                f"The sheet's own {words} disagrees with its raw columns on {named_rows(row_word, frame['row'][rows])}."
            )


def _distance(reynolds: Array, factor: Array, rough: float) -> float:
    """The median factor, in logarithms, by which the runs lie outside the band from a smooth pipe to a rough one."""
    laminar, smooth = 64 / reynolds, 0.184 * np.minimum(reynolds, 1e7) ** -0.2
    low = np.where(reynolds < TURBULENT_FROM, laminar, smooth)
    high = np.where(reynolds < LAMINAR_BELOW, laminar, np.maximum(1.3 * smooth, rough))
    return float(np.median(np.log(factor / np.clip(factor, low, np.maximum(high, low)))))


def check_plausible(frame: pd.DataFrame, from_flow: bool, tabulated: bool, notes: Notes) -> None:
    usable = np.flatnonzero(
        np.isfinite(floats(frame["friction_factor"]) + floats(frame["reynolds"])) & frame["problem"].isna()
    )
    sample = frame.iloc[usable[:: len(usable) // _SAMPLE + 1]]
    if sample.empty:
        return
    reynolds, factor = floats(sample["reynolds"]), floats(sample["friction_factor"])
    codes, series = pd.factorize(sample["series"])
    verdicts = {
        name: verdict
        for name, rows in zip(series, group_members(codes), strict=True)
        if (len(rows) >= 3 or len(series) == 1)
        and (verdict := _verdict(reynolds[rows], factor[rows], from_flow, tabulated))
    }
    if len(verdicts) == len(series):
        notes.warn(f"All runs {_verdict(reynolds, factor, from_flow, tabulated) or next(iter(verdicts.values()))}")
    else:
        for name, verdict in list(verdicts.items())[:8]:
            notes.warn(f"The runs of '{name}' {verdict}")


def _verdict(reynolds: Array, factor: Array, from_flow: bool, tabulated: bool) -> str:
    gap, from_smooth = _distance(reynolds, factor, rough=0.09), _distance(reynolds, factor, rough=0.0)
    if -np.log(1.8) < gap < np.log(1.8):
        if from_smooth < np.log(3.2) or np.ptp(np.log(reynolds)) < 0.5:
            return ""
        # A pipe that rough would have a flat friction factor.
        if np.polyfit(np.log(reynolds), np.log(factor), 1)[0] > -0.17:
            return ""
    slips = (
        {
            f"a factor of {size:g} is in the friction factor itself": (size ** np.sign(from_smooth), 1.0)
            for size in (10, 100, 1000)
        }
        if tabulated
        else {}
    )
    if tabulated:
        slips["the column is Fanning's factor: give --col 'fanning_factor=HEADER'"] = (1 / 4, 1.0)
        slips["the column is τ/ρv²: give --col 'shear_coefficient=HEADER'"] = (1 / 8, 1.0)
        slips["Darcy's factor was multiplied by 4, as if it were Fanning's"] = (4.0, 1.0)
    else:
        bore = {_BORE_SLIP: (5, -1) if from_flow else (1, 1)}
        for (text, powers), sizes in zip(
            {**_SLIPS, **bore}.items(),
            ((4, 10, 100, 1000), (10, 60, 100, 1000, 3600), (2, 10, 25.4, 1000)),
            strict=True,
        ):
            for size in sizes:
                for way, signed in (("large", size), ("small", 1 / size)):
                    slips[text.format(f"{size:g} times").replace("large or small", way)] = (
                        signed ** powers[0],
                        signed ** powers[1],
                    )

    def misfit(slip: str) -> float:
        return (
            abs(_distance(reynolds / slips[slip][1], factor / slips[slip][0], rough=0.0))
            + 0.02 * list(slips).index(slip) ** 0.5
        )

    likeliest = min(slips, key=misfit)
    cause = f"Most likely {likeliest}." if misfit(likeliest) < 0.7 else "Check the units of every column."
    way = "above" if from_smooth > 0 else "below"
    return f"have a friction factor about {np.exp(abs(from_smooth)):.2g} times {way} a smooth pipe's, which is not plausible. {cause}"
