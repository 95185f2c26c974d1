"""Hazen–Williams's C, Manning's n and Colebrook's roughness, fitted to the runs."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from fitkit import formulas
from fitkit.analyses.friction.pipes import firsts, has
from fitkit.analyses.friction.reynolds_laws import jackknife, wider
from fitkit.core import progress
from fitkit.core.arrays import Array, floats, group_members, rms
from fitkit.core.estimate import Estimate
from fitkit.fitting.linear import fit_mean

Rows = Array | slice
FULLY_ROUGH = 70.0  # roughness Reynolds number


@dataclass(frozen=True)
class Constant:
    """A formula's adjustable constant."""

    formula: str
    name: str
    title: str
    trials: tuple[float, ...]
    factor: Callable[[dict[str, Array], Array | float], Array]


HAZEN_WILLIAMS = Constant(
    "hazen_williams",
    "hazen_williams_c",
    "C",
    (140.0,),
    lambda run, c: formulas.hazen_williams(run["velocity"], run["diameter"], c),
)
MANNING = Constant("manning", "manning_n", "n", (0.01,), lambda run, n: formulas.manning(run["diameter"], n))
ROUGHNESS = Constant(
    "colebrook",
    "roughness",
    "roughness",
    (1e-6, 3e-5, 1e-3),
    lambda run, e: formulas.colebrook(run["reynolds"], e / run["diameter"]),
)
RELATIVE_ROUGHNESS = Constant(
    "colebrook",
    "relative_roughness",
    "roughness",
    (1e-5, 1e-3, 3e-2),
    lambda run, e: formulas.colebrook(run["reynolds"], e),
)


def arrays(work: pd.DataFrame, rows: Rows = slice(None)) -> dict[str, Array]:
    return {name: work[name].to_numpy()[rows] for name in ("velocity", "diameter", "reynolds", "friction_factor")}


def fit_constant(constant: Constant, run: dict[str, Array], start: float | None = None) -> Estimate:
    """Least squares in ln f."""
    import lmfit

    measured = np.log(run["friction_factor"])

    def misfit(value: float) -> Array:
        return floats(np.nan_to_num(np.log(constant.factor(run, value)) - measured, nan=10.0))

    if constant.formula == "colebrook":
        smooth = misfit(0.0)
        if smooth @ (misfit(constant.trials[0] / 100) - smooth) >= 0:  # any roughness makes it worse
            return Estimate(0.0)
    origin = start or min(constant.trials, key=lambda trial: rms(misfit(trial)))
    fit = lmfit.minimize(
        lambda trial: misfit(origin * np.exp(np.clip(trial["step"].value - 1, -30, 30))),
        lmfit.create_params(step=1.0),
        max_nfev=200,
    )
    value, error = origin * np.exp(np.clip(fit.params["step"].value - 1, -30, 30)), fit.params["step"].stderr
    estimate = Estimate.from_t(value, value * error if error and error > 1e-12 else np.nan, len(measured) - 1)
    return replace(estimate, low=max(estimate.low, 0.0))


def folds_of(work: pd.DataFrame) -> tuple[Array, bool]:
    """Sets of runs to leave out in turn, and whether they are whole pipes."""
    pipes = work["pipe"].to_numpy()
    if pipes.max() > 0:
        return pipes % (16 if len(work) < 50_000 else 5), True
    return np.argsort(np.argsort(work["reynolds"].to_numpy(), kind="stable")) % 5, False


def cross_validated(constant: Constant, work: pd.DataFrame) -> tuple[Estimate, Array]:
    """The constant from all runs, and for each run its value from a fit that did not see that run."""
    progress.stage(f"Fitting {constant.name.replace('_', ' ')}")
    folds, by_pipe = folds_of(work)
    estimate = fit_constant(constant, arrays(work))
    left_out = floats(
        [fit_constant(constant, arrays(work, folds != each), estimate.value).value for each in range(folds.max() + 1)]
    )
    if by_pipe and len(left_out) >= 3 and estimate.value:
        estimate = wider(estimate, jackknife(estimate.value, left_out))
    return replace(estimate, low=max(estimate.low, 0.0)), left_out[folds]


def roughness_table(work: pd.DataFrame, names: Array) -> pd.DataFrame:
    """Each series' ε/D: from the rough-wall law where it has fully rough runs, which spares them Colebrook's
    misfit in the transition, and otherwise from Colebrook's equation."""
    rows = []
    for name, members in zip(names, group_members(work["line"].to_numpy()), strict=True):
        run = arrays(work, members)
        colebrook = estimate = fit_constant(RELATIVE_ROUGHNESS, run)
        implied = 3.7 * 10 ** (-0.5 / np.sqrt(run["friction_factor"]))
        rough = (
            run["reynolds"] * np.sqrt(run["friction_factor"] / 8) * np.minimum(implied, colebrook.value * 1.3)
            > FULLY_ROUGH
        )
        if rough.sum() >= 3:
            estimate = fit_mean(np.log(implied[rough])).exp()
        basis = "fully rough runs" if rough.sum() >= 3 else "Colebrook" if colebrook.value else "smooth"
        used = int(rough.sum()) if rough.sum() >= 3 else len(members)
        rows.append({"series": name, "basis": basis, "runs": used, "colebrook": colebrook.value, **asdict(estimate)})
    table = pd.DataFrame(rows)
    if has(work, "diameter"):
        table["roughness"] = table["value"] * floats(work["diameter"])[firsts(work["line"].to_numpy())]
    return table
