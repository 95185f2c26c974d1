"""Every law that a set of runs can give, and the reason for each that it cannot."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fitkit.analyses.friction import reynolds_laws
from fitkit.analyses.friction.pipes import has, logs, regrouped
from fitkit.analyses.friction.velocity_law import Errors, VelocityFit, fit_velocity
from fitkit.analyses.result import Law
from fitkit.core.arrays import centred
from fitkit.core.errors import FitError, counted


@dataclass
class Laws:
    laws: dict[str, Law] = field(default_factory=dict)
    velocity: VelocityFit | None = None
    rhodes_between_pipes: bool = False
    gaps: list[str] = field(default_factory=list)


def fit_laws(turbulent: pd.DataFrame, laminar: pd.DataFrame, method: str, errors: Errors = None) -> Laws:
    found = Laws()
    if len(turbulent) < 3:
        found.gaps.append(
            f"No turbulent law is given, with {counted(len(turbulent), 'turbulent run')} in range. It "
            "takes three or more "
            "at different flows with Re ≥ 4000."
        )
    else:
        _fit_turbulent(found, regrouped(turbulent), method, errors)
    if len(laminar) >= 2:
        found.laws["laminar"] = reynolds_laws.laminar_law(regrouped(laminar))
    return found


def _fit_turbulent(found: Laws, work: pd.DataFrame, method: str, errors: Errors) -> None:
    swept = (
        has(work, "velocity", "gradient") and np.ptp(centred(logs(work, "gradient"), work["group"].to_numpy())) > 0.1
    )
    if not has(work, "velocity", "gradient"):
        found.gaps.append(
            "v = k·I^m and Rhodes's form are not given: they need each run's velocity and bore, beside Re and f."
        )
    elif not swept:
        found.gaps.append(
            "v = k·I^m and Rhodes's form are not given: they need runs at several different flows in one pipe."
        )
    else:
        found.velocity = fit_velocity(work, method, errors)
        found.laws |= found.velocity.laws
        if "D" not in found.velocity.stages.names:
            found.gaps.append("n is not given: it needs pipes of different bores, and three or more for an interval.")
        if "viscosity" not in found.laws:
            found.gaps.append(
                "The viscosity exponent p is not given: it needs the same pipes run at temperatures 7 °C or more apart."
            )
    if has(work, "reynolds", "friction_factor"):
        if np.ptp(logs(work, "reynolds")) > 0.05:
            found.laws["friction"] = reynolds_laws.friction_law(work, method)
        else:
            found.gaps.append("f = c·Re^y is not given: it needs runs at different Reynolds numbers.")
    if swept:
        try:
            rhodes = reynolds_laws.rhodes_law(work, method)
            found.laws["rhodes"], found.rhodes_between_pipes = rhodes.law, rhodes.between_pipes
        except FitError as error:
            found.gaps.append(f"Rhodes's form is not given: {str(error).rstrip('.')}.")
