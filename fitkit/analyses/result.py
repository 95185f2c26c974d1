"""What an analysis returns, and the draft in which it is put together."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fitkit.analyses.settings import Settings
from fitkit.core.arrays import Array, floats, rms
from fitkit.core.display import Displayed
from fitkit.core.equation import Equation
from fitkit.core.errors import counted, listed, require_choice
from fitkit.core.estimate import Estimate, parameter_frame
from fitkit.core.jsonable import document
from fitkit.core.provenance import Provenance
from fitkit.fitting.result import Test

COMPARISON_COLUMNS = ["formula", "title", "quantity", "runs", "outside", "bias", "rms", "worst", "relative"]
FITTED, SET_ASIDE, UNUSABLE = "fitted", "set aside", "unusable"


@dataclass(frozen=True, eq=False)
class Law:
    title: str
    parameters: pd.DataFrame  # value, stderr, low, high; in SI
    forms: Mapping[str, tuple[str, str]]  # text and LaTeX, by system of units; '' for a law that needs none
    runs: int
    scatter: float = np.nan  # relative

    @classmethod
    def of(
        cls,
        title: str,
        estimates: Mapping[str, Estimate],
        equations: Equation | tuple[str, str] | Mapping[str, Equation | tuple[str, str]],
        runs: int,
        scatter: float = np.nan,
    ) -> "Law":
        by_system = equations if isinstance(equations, Mapping) else {"": equations}
        forms = {
            key: each if isinstance(each, tuple) else (each.text(), each.latex()) for key, each in by_system.items()
        }
        return cls(title, parameter_frame(estimates), forms, runs, scatter)

    def estimate(self, name: str) -> Estimate:
        require_choice("parameter", name, self.parameters.index)
        return Estimate.from_row(self.parameters.loc[name])

    def text(self, units: str = "SI") -> str:
        """The law in 'SI', 'cm-s' or 'ft-s' units."""
        lengths = {"SI": "m", "cm-s": "cm", "ft-s": "ft"}
        return self._form(units)[0] + ("" if "" in self.forms else f" (in {lengths[units]} and s)")

    def latex(self, units: str = "SI") -> str:
        return self._form(units)[1]

    def _form(self, units: str) -> tuple[str, str]:
        require_choice("system of units", units, self.forms if "" not in self.forms else [units])
        return self.forms.get("") or self.forms[units]

    def to_dict(self, units: str) -> dict[str, Any]:
        return {
            "title": self.title,
            "text": self.text(units),
            "latex": self.latex(units),
            "parameters": self.parameters.to_dict("index"),
            "runs": self.runs,
            "scatter": self.scatter,
        }


@dataclass(frozen=True, eq=False)
class Curve:
    label: str
    x: Array
    y: Array
    low: Array | None = None
    high: Array | None = None
    series: str | None = None  # the points that it was fitted to; None for a reference curve


@dataclass(frozen=True, eq=False)
class Chart:
    """The numbers behind a figure."""

    title: str
    x_label: str
    y_label: str
    points: pd.DataFrame  # series, x, y; optionally status, low, high, x_error
    curves: list[Curve] = field(default_factory=list)
    log: str = ""  # the logarithmic axes: 'x', 'y' or 'xy'
    caption: str = ""


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Displayed):
    kind: str
    runs: pd.DataFrame  # the tidy frame, with each run's status
    laws: dict[str, Law]
    laws_with_suspects: dict[str, Law]  # empty unless runs were set aside
    tests: dict[str, Test]
    suspects: pd.DataFrame
    comparison: pd.DataFrame  # best first
    residuals: pd.DataFrame  # of the fit and the leading formulas, run by run
    tables: dict[str, pd.DataFrame]
    charts: dict[str, Chart]
    findings: list[str]
    warnings: list[str]
    assumptions: list[str]
    source: Provenance
    settings: Settings

    def to_dict(self) -> dict[str, Any]:
        units, fitted = self.settings.units, self.runs[self.runs["status"] == FITTED]
        spans = fitted[["diameter", "velocity", "reynolds", "temperature"]].dropna(axis=1, how="all")
        return document(
            kind=self.kind,
            source=self.source.to_dict(),
            findings=self.findings,
            laws={name: law.to_dict(units) for name, law in self.laws.items()},
            laws_with_suspects={name: law.to_dict(units) for name, law in self.laws_with_suspects.items()},
            ranges={name: [values.min(), values.max()] for name, values in spans.items()},
            tests=self.tests,
            suspects=self.suspects,
            comparison=self.comparison,
            tables=self.tables,
            warnings=self.warnings,
            assumptions=self.assumptions,
        )


class Draft:
    def __init__(self, runs: pd.DataFrame, settings: Settings) -> None:
        self.source, self.settings = Provenance.of(runs), settings
        self.runs = runs.reset_index(drop=True)
        self.runs.attrs = {}
        self.status = np.array([UNUSABLE, FITTED], dtype=object)[self.runs["problem"].isna().to_numpy(dtype=int)]
        self.laws: dict[str, Law] = {}
        self.laws_with_suspects: dict[str, Law] = {}
        self.tests: dict[str, Test] = {}
        self.tables: dict[str, pd.DataFrame] = {}
        self.charts: dict[str, Chart] = {}
        self.suspects: list[tuple[int, str, bool]] = []  # position, reason, excluded
        self.scores: list[dict[str, Any]] = []
        self.residuals: list[pd.DataFrame] = []
        self.findings: list[str] = []
        self.warnings: list[str] = []
        self.assumptions: list[str] = []

    def fitted(self) -> pd.DataFrame:
        return self.runs[self.status == FITTED]

    def marks(self, x: pd.Series, y: pd.Series) -> pd.DataFrame:
        """Every usable run as a point for a chart, whether fitted or set aside. `x` and `y` cover all runs."""
        usable = self.status != UNUSABLE
        return points(self.runs["series"][usable], x[usable], y[usable], status=self.status[usable])

    def refuse(self, rows: pd.Series, problem: str) -> None:
        """Mark runs that this kind of analysis cannot use."""
        chosen = rows.to_numpy() & (self.status == FITTED)
        self.status[chosen], self.runs["problem"] = UNUSABLE, self.runs["problem"].where(~chosen, problem)

    def suspect(self, position: int, reason: str, gross: bool) -> None:
        excluded = gross and not self.settings.keep_all
        self.suspects.append((position, reason, excluded))
        if excluded:
            self.status[position] = SET_ASIDE

    def name_rows(self, positions: Any) -> str:
        """'lines 3, 7', with the series where a row number stands more than once."""
        rows = self.runs.iloc[list(positions)]
        shown, ambiguous = rows.iloc[:9], self.runs["row"].duplicated().any()
        names = [
            f"{row} ({series})" if ambiguous else row for row, series in zip(shown["row"], shown["series"], strict=True)
        ]
        return f"{self.source.row_word}{'s' * (len(rows) > 1)} {listed([*names, *[''] * (len(rows) - len(shown))])}"

    def score(
        self, name: str, title: str, quantity: str, predicted: Any, measured: Any, relative: bool = True, **more: Any
    ) -> None:
        """Predicted ÷ measured − 1, or their difference, over the runs that the formula speaks of."""
        with np.errstate(all="ignore"):
            errors = floats(predicted) / floats(measured) - 1 if relative else floats(predicted) - floats(measured)
        if len(errors := errors[np.isfinite(errors)]):
            facts = {"formula": name, "title": title, "quantity": quantity, "runs": len(errors), "outside": 0}
            sizes = {"bias": errors.mean(), "rms": rms(errors), "worst": errors[np.abs(errors).argmax()]}
            self.scores.append({**facts, **sizes, "relative": relative, **more})

    def add_residuals(
        self, runs: pd.DataFrame, quantity: str, against: str, x: Any, measured: Any, fitted: Any, relative: bool = True
    ) -> None:
        measured, fitted = floats(measured), floats(fitted)
        with np.errstate(all="ignore"):
            residual = measured / fitted - 1 if relative else measured - fitted
        columns = {
            "quantity": quantity,
            "against": against,
            "x": floats(x),
            "measured": measured,
            "fitted": fitted,
            "residual": residual,
        }
        self.residuals.append(runs[["row", "series"]].assign(**columns, relative=relative))

    def finish(self, kind: str, result: type[Analysis] = Analysis, **more: Any) -> Analysis:
        if len(unusable := np.flatnonzero(self.status == UNUSABLE)):
            reasons = listed(dict.fromkeys(self.runs["problem"].iloc[unusable]), 3)
            self.warnings.insert(
                0, f"{counted(len(unusable), 'run')} could not be used ({self.name_rows(unusable)}): {reasons}."
            )
        self.suspects.sort(key=lambda each: each[0])
        suspects = self.runs.iloc[[each[0] for each in self.suspects]].filter(["row", "sheet", "series"])
        suspects = suspects.assign(
            reason=[each[1] for each in self.suspects],
            excluded=np.array([each[2] for each in self.suspects], dtype=bool),
        )
        comparison = pd.DataFrame(self.scores) if self.scores else pd.DataFrame(columns=COMPARISON_COLUMNS)
        source = replace(self.source, options={**self.source.options, **self.settings.given()})
        return result(
            kind=kind,
            runs=self.source.attach(self.runs.assign(status=pd.Series(self.status, dtype=object))),
            laws=self.laws,
            laws_with_suspects=self.laws_with_suspects,
            tests=self.tests,
            suspects=suspects.reset_index(drop=True),
            comparison=comparison.sort_values(["quantity", "rms"], kind="stable", ignore_index=True),
            residuals=pd.concat(self.residuals, ignore_index=True) if self.residuals else pd.DataFrame(),
            tables={name: table for name, table in self.tables.items() if len(table)},
            charts={name: chart for name, chart in self.charts.items() if len(chart.points)},
            findings=["These data are simulated, not measured."] * source.simulated
            + self.findings
            + self._suspect_findings(),
            warnings=list(dict.fromkeys(source.warnings + self.warnings)),
            assumptions=list(dict.fromkeys(source.assumptions + self.assumptions)),
            source=source,
            settings=self.settings,
            **more,
        )

    def _suspect_findings(self) -> list[str]:
        found = []
        if aside := [position for position, _, excluded in self.suspects if excluded]:
            found.append(f"Set aside as gross errors: {self.name_rows(aside)}. --keep-all keeps them in.")
        if kept := [position for position, _, excluded in self.suspects if not excluded]:
            found.append(f"Suspect, but kept: {self.name_rows(kept)}.")
        return found


def points(series: Any, x: Any, y: Any, **more: Any) -> pd.DataFrame:
    columns = {"x": floats(x), "y": floats(y), **{name: np.asarray(values) for name, values in more.items()}}
    labels = np.broadcast_to(np.asarray(series, dtype=object), len(columns["x"]))
    frame = pd.DataFrame({name: pd.Series(v, dtype=v.dtype) for name, v in {"series": labels, **columns}.items()})
    return frame[np.isfinite(columns["x"] + columns["y"])]


def estimate_curve(label: str, x: Array, estimates: list[Estimate], series: str | None = None) -> Curve:
    value, low, high = floats([(each.value, each.low, each.high) for each in estimates]).T
    return Curve(label, x, value, low, high, series)
