"""Full fits, diagnostics and all, of each group of a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fitkit.core import progress
from fitkit.core.errors import FitError
from fitkit.core.jsonable import document
from fitkit.core.provenance import Provenance
from fitkit.fitting.power_law import fit_power_law
from fitkit.fitting.result import PowerLawFit


@dataclass(frozen=True, eq=False)
class FitSet:
    by: str
    fits: dict[str, PowerLawFit]
    warnings: list[str]
    source: Provenance

    @property
    def parameters(self) -> pd.DataFrame:
        return pd.concat([fit.parameters.add_suffix(f"[{group}]", axis=0) for group, fit in self.fits.items()])

    def to_dict(self) -> dict[str, Any]:
        groups = {group: fit.to_dict() for group, fit in self.fits.items()}
        return document(by=self.by, parameters=self.parameters.to_dict("index"), groups=groups, warnings=self.warnings)


def fit_each(frame: pd.DataFrame, y: str, x: Sequence[str], by: str, **options: Any) -> FitSet:
    source, groups, fits = Provenance.of(frame), frame.groupby(by, sort=False, dropna=False), {}
    warnings = list(source.warnings)
    for index, (group, rows) in enumerate(groups):
        progress.stage(f"Fitting {groups.ngroups:,} groups", index / groups.ngroups)
        try:
            fits[str(group)] = fit = fit_power_law(source.attach(rows), y, x, **options)
            warnings += [f"{group}: {text}" for text in fit.warnings if text not in source.warnings]
        except FitError as error:
            warnings.append(f"{group} was not fitted. {error}")
    if not fits:
        raise FitError(warnings[-1])
    return FitSet(by, fits, warnings, source)
