"""`fit_power_law`: y = c·x1^a·x2^b… on any columns."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fitkit.core import limits
from fitkit.core.arrays import Array, floats, rms
from fitkit.core.errors import FitError, InputError, named_rows, require_choice
from fitkit.core.estimate import Estimate, parameter_frame, t_quantile
from fitkit.core.provenance import Provenance
from fitkit.fitting import diagnostics, intervals
from fitkit.fitting.model import COEFFICIENT, CONSTANT, Bounds, Model, build_model
from fitkit.fitting.odr import solve_odr
from fitkit.fitting.problem import Problem, Solution
from fitkit.fitting.result import PowerLawFit
from fitkit.fitting.robust import solve_robust
from fitkit.fitting.sample import Sample, Sigma, take_sample
from fitkit.fitting.solvers import Solver, solve_bounded, solve_log, solve_nls

SOLVERS: dict[str, Solver] = {"log": solve_log, "nls": solve_nls, "robust": solve_robust, "odr": solve_odr}
NO_SCATTER = "The runs lie exactly on the law, so their scatter gives no error bars. Give uncertainties to get them."
NO_SPARE_RUN = "Too few runs for error bars: the law passes through every one. Measure more, or give uncertainties."


def fit_power_law(
    frame: pd.DataFrame,
    y: str,
    x: str | Sequence[str],
    *,
    method: str = "log",
    sigma: Sigma | None = None,
    x_sigma: Mapping[str, Sigma] | None = None,
    relative: bool = False,
    rescale: bool = False,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    ties: Mapping[str, str] | None = None,
    constant: bool = False,
    by: str | None = None,
    shared: Sequence[str] = (),
    cluster: str | None = None,
    interval: str | None = None,
    bootstrap: int = 0,
    seed: int = 0,
    tests: Mapping[str, float | str] | None = None,
) -> PowerLawFit:
    """Fit a power law. docs/methods.md explains each choice.

    method: 'log', 'nls', 'robust' or 'odr'.
    sigma, x_sigma: one standard deviation, as a column, a constant or '2%'; fractions of the value if `relative`.
        They are taken as stated, and χ² is reported, unless `rescale` makes them mere relative weights.
    fixed, bounds, ties: by predictor, as {'I': 0.57}, {'I': (0.5, 1)} and {'D': '3*I - 1'}.
    constant: add a constant term.
    by, shared: one joint fit with a law for each group, in which the `shared` parameters are common.
    cluster: a column whose groups each share an error; intervals then rest on the number of groups.
    interval: 't', 'profile' or 'bootstrap'. Giving a `bootstrap` count picks the last.
    tests: published values to test exponents against, as {'I': 0.57}; the verdicts are in the result's `tests`.
    """
    names = predictor_names(y, x)
    interval = interval or ("bootstrap" if bootstrap else "t")
    _check_options(method, interval, bootstrap, seed, bool(x_sigma), bool(cluster))
    if shared and not by:
        raise InputError("Sharing a parameter needs groups. Name their column (--by).")
    sample, warnings = take_sample(
        frame,
        y,
        names,
        any_sign=method == "nls",
        sigma=sigma,
        x_sigma=x_sigma,
        relative=relative,
        by=by,
        cluster=cluster,
    )
    asked = build_model(names, sample.groups, shared, fixed or {}, ties or {}, bounds or {}, constant)
    model, solution = solve_bounded(SOLVERS[method], asked, sample, bounds or {})
    fit = _Fit(method, asked, bounds or {}, model, sample, solution, stated=sigma is not None and not rescale)
    covariance, dof, ends, more = _uncertainty(fit, interval, bootstrap or 2000, seed)
    source = Provenance.of(frame)
    labels = model.names + [CONSTANT] * constant
    result = PowerLawFit(
        y=y,
        x=names,
        method=method,
        interval=interval,
        parameters=_parameters(fit, labels, covariance, ends),
        covariance=pd.DataFrame(covariance, index=labels, columns=labels),
        runs=len(sample.y),
        dof=solution.dof,
        interval_dof=dof,
        scatter=fit.scatter(),
        squares=solution.squares,
        chi_square=solution.squares if fit.stated else np.nan,
        ranges={name: [float(each.min()), float(each.max())] for name, each in zip(names, sample.x.T, strict=True)},
        by=by,
        groups=[str(group) for group in sample.groups] if by else [],
        shared=list(shared),
        residuals=_residual_frame(fit),
        warnings=[*source.warnings, *warnings, *more, *_diagnoses(fit, source.row_word), *_disagreement(fit)],
        notes=[*source.assumptions, *_notes(fit)],
        source=source,
    )
    return replace(result, tests=[result.test(name, value) for name, value in (tests or {}).items()])


def predictor_names(y: str, x: str | Sequence[str]) -> list[str]:
    names = [x] if isinstance(x, str) else list(x)
    if not names or len({y, *names}) <= len(names):
        raise InputError("Name one or more predictors, each once, and none of them y itself.")
    if reserved := {COEFFICIENT, CONSTANT}.intersection(names):
        raise InputError(f"A predictor cannot be called '{reserved.pop()}', which names a parameter. Rename it.")
    return names


def _check_options(method: str, interval: str, bootstrap: int, seed: int, x_errors: bool, cluster: bool) -> None:
    require_choice("method", method, SOLVERS)
    require_choice("interval", interval, ("t", "profile", "bootstrap"))
    if bootstrap and not 50 <= bootstrap <= limits.BOOTSTRAP_REFITS:
        raise InputError(f"The bootstrap count must lie between 50 and {limits.BOOTSTRAP_REFITS:,}; 2000 is usual.")
    if bootstrap and interval != "bootstrap":
        raise InputError(f"A bootstrap count does not go with {interval} intervals. Give one or the other.")
    if seed < 0:
        raise InputError("The seed must not be negative.")
    if x_errors and method != "odr":
        raise InputError(f"The {method} method takes x as exact. Use the odr method for uncertainties in x.")
    if interval == "profile" and (method == "robust" or cluster):
        raise InputError("Profile intervals are not defined for robust or clustered fits. Use t or bootstrap.")


@dataclass(frozen=True)
class _Fit:
    method: str
    asked: Model
    bounds: Bounds
    model: Model  # `asked`, with exponents that rest on a bound fixed there
    sample: Sample
    solution: Solution
    stated: bool

    def refit(self, sample: Sample) -> Array:
        return solve_bounded(SOLVERS[self.method], self.asked, sample, self.bounds)[1].values

    def power_term(self) -> Array:
        design = self.model.design(self.sample.x, self.sample.group)
        return floats(self.solution.sign * np.exp(design @ self.solution.values[: len(self.model.names)]))

    def fitted(self) -> Array:
        return floats(self.power_term() + (self.solution.values[-1] if self.model.constant else 0.0))

    def kept(self) -> Array:
        weights = self.solution.weights
        return np.ones(len(self.sample.y), dtype=bool) if weights is None else weights > 0

    def exact(self) -> bool:
        return self.solution.dof == 0 or rms((self.sample.y / self.fitted() - 1)[self.kept()]) < 1e-11

    def variance(self) -> float:
        """The factor that rescales the covariance."""
        return 1.0 if self.stated else np.nan if self.exact() else self.solution.squares / self.solution.dof

    def scatter(self) -> float:
        y, sigma, dof = self.sample.y, self.sample.sigma, self.solution.dof
        if self.method == "odr":
            return rms(np.log(y / np.abs(self.fitted()))) * (len(y) / dof) ** 0.5 if dof else np.nan
        typical = 1.0 if sigma is None else rms(sigma if self.method == "nls" else sigma / y)
        return float(typical * self.variance() ** 0.5)


def _uncertainty(fit: _Fit, interval: str, count: int, seed: int) -> tuple[Array, float, Array, list[str]]:
    """The covariance, its degrees of freedom, the lower and upper limits, and any warnings."""
    solution, sample, warnings = fit.solution, fit.sample, []
    covariance, dof = solution.covariance * fit.variance(), np.inf if fit.stated else float(solution.dof)
    if fit.exact() and not (fit.stated and interval == "t"):
        unknown = np.full((2, len(solution.values)), np.nan)
        return covariance * np.nan, dof, unknown, [NO_SCATTER if solution.dof else NO_SPARE_RUN]
    units = len(sample.y) if sample.cluster is None else int(sample.cluster.max()) + 1
    if sample.cluster is not None:
        if units < 3:
            raise FitError("Errors between clusters need at least 3 clusters. Leave out the cluster option.")
        # A predictor that is constant in each cluster costs a degree of freedom between them.
        between = sum(pd.Series(x).groupby(sample.cluster).nunique().max() == 1 for x in sample.x.T)
        dof = float(max(units - 1 - between, 1))
    if interval == "bootstrap":
        dof = float(solution.dof) if sample.cluster is None else dof
        if fit.method == "log" and not fit.model.constant and not fit.bounds and fit.model.free:
            values = intervals.bootstrap_linear(Problem(fit.model, sample), count, seed)
        else:
            values = intervals.bootstrap_refits(fit.refit, sample, count, seed)
        if len(values) < count / 2:
            raise FitError("Most resamples could not be fitted: there are too few runs or clusters. Use t intervals.")
        if len(values) < 0.99 * count:
            warnings.append(f"{count - len(values)} of {count} resamples could not be fitted and were passed over.")
        if units < 15:
            warnings.append(f"A bootstrap of only {units} runs or clusters is unreliable. Prefer t intervals.")
        return np.cov(values.T), dof, intervals.expanded_percentiles(values, units, dof), warnings
    if sample.cluster is not None:
        covariance = intervals.jackknife_covariance(fit.refit, sample, sample.cluster)
    stderr = np.sqrt(np.maximum(np.diag(covariance), 0))
    ends = solution.values + np.outer([-1, 1], t_quantile(dof) * stderr)
    if interval == "profile":
        ends = _profiles(fit, stderr, dof, ends)
        if np.isnan(ends).any():
            warnings.append("A profile never reaches its limit: the runs do not bound that parameter on that side.")
    return covariance, dof, ends, warnings


def _profiles(fit: _Fit, stderr: Array, dof: float, ends: Array) -> Array:
    """Free parameters are profiled; a tied exponent or a constant term keeps its t interval."""
    for name in fit.model.free:

        def excess(value: float, name: str = name) -> float:
            held = solve_bounded(SOLVERS[fit.method], fit.asked.fixing({name: value}), fit.sample, fit.bounds)[1]
            return (held.squares - fit.solution.squares) / fit.variance()

        index = fit.model.names.index(name)
        ends[:, index] = intervals.profile_limits(excess, fit.solution.values[index], stderr[index], dof)
    return ends


def _parameters(fit: _Fit, labels: list[str], covariance: Array, ends: Array) -> pd.DataFrame:
    estimates, moves = {}, np.append(fit.model.reduction[0].any(axis=1), True)
    for index, (name, value) in enumerate(zip(labels, fit.solution.values, strict=True)):
        term = fit.model.terms.get(name, CONSTANT)
        low, high = np.clip(ends[:, index], *fit.bounds[term]) if term in fit.bounds else ends[:, index]
        estimate = (
            Estimate(value, np.sqrt(abs(covariance[index, index])), low, high) if moves[index] else Estimate(value)
        )
        estimates[name] = estimate.exp().scaled(fit.solution.sign) if term == COEFFICIENT else estimate
    values = [each.value for each in estimates.values()]
    if not np.isfinite(values).all() or values[0] == 0:
        raise FitError("The coefficient is too large or small to store. Rescale x so that it lies near 1.")
    return parameter_frame(estimates)


def _residual_frame(fit: _Fit) -> pd.DataFrame:
    sample, fitted, kept = fit.sample, fit.fitted(), fit.kept()
    residuals = diagnostics.Residuals(fit.solution.residuals, fit.solution.jacobian)
    studentized, leverage = np.full((2, len(fitted)), np.nan)
    studentized[kept], leverage[kept] = np.nan if fit.exact() else residuals.studentized(), residuals.leverage
    # Predictors are numbered, since their own names could be any of the others.
    frame = {"row": sample.rows, **{f"x{index}": x for index, x in enumerate(sample.x.T, 1)}, "y": sample.y}
    if sample.groups != [None]:
        frame["group"] = np.array([str(group) for group in sample.groups])[sample.group]
    if sample.sigma is not None:
        frame["sigma"] = sample.sigma
    return pd.DataFrame(
        {**frame, "fitted": fitted, "residual": sample.y / fitted - 1, "studentized": studentized, "leverage": leverage}
    )


def _diagnoses(fit: _Fit, row_word: str) -> list[str]:
    solution, kept = fit.solution, fit.kept()
    found = [
        f"'{name}' rests on its bound, so it has no interval, and the other intervals take it as fixed."
        for name in fit.asked.free
        if name not in fit.model.free
    ]
    if not kept.all():
        found.append(
            f"The robust fit gave no weight to {named_rows(row_word, fit.sample.rows[~kept])}. Check for slips."
        )
    if fit.exact():
        return found
    sample, fitted = fit.sample.take(kept), fit.power_term()[kept]
    residuals = diagnostics.Residuals(solution.residuals, solution.jacobian)
    logs = {name: np.log(values) for name, values in zip(fit.model.x, sample.x.T, strict=True)}
    weights = fitted / ((1.0 if fit.method == "nls" else sample.y) if sample.sigma is None else sample.sigma)
    if fit.stated:
        found += diagnostics.chi_square_check(solution.squares, solution.dof)
    if sample.cluster is None:  # the tests take the runs as independent
        found += diagnostics.diagnose(residuals, logs, np.log(np.abs(fitted)), weights, sample.rows, row_word)
        found += diagnostics.shared_errors(residuals, logs) if len(logs) > 1 else []
    exponents = [fit.model.names.index(name) for name in fit.model.free if name in fit.model.x]
    names = [fit.model.names[index] for index in exponents]
    return found + diagnostics.correlation_check(solution.covariance[np.ix_(exponents, exponents)], names)


def _disagreement(fit: _Fit) -> list[str]:
    """Tells when the choice between the log and nls methods decides an exponent."""
    if fit.method not in ("log", "nls") or fit.exact() or (fit.sample.y <= 0).any():
        return []
    if fit.method == "log" and fit.sample.sigma is None and not (fit.model.constant or fit.bounds):
        # One Gauss–Newton step towards the direct fit shows when there is no need to make it.
        problem, fitted = Problem(fit.model, fit.sample), fit.fitted()
        step = np.linalg.lstsq(problem.axes * fitted[:, None], fit.sample.y - fitted, rcond=None)[0]
        moves = (problem.to_full @ step)[[term != COEFFICIENT for term in fit.model.terms.values()]]
        if np.abs(moves).max() < 0.005:
            return []
    with suppress(FitError):
        other = solve_bounded(solve_nls if fit.method == "log" else solve_log, fit.asked, fit.sample, fit.bounds)[1]
        log, direct = (fit.solution, other) if fit.method == "log" else (other, fit.solution)
        stderr = np.sqrt(np.abs(np.diag(log.covariance)) * replace(fit, method="log", solution=log).variance())
        return [
            f"The methods disagree on the exponent of '{name}': {a:.5g} in log space (log) and {b:.5g} directly (nls). "
            "The law may not hold over the whole range; otherwise pick log for relative errors and nls for absolute."
            for name, a, b, error in zip(fit.model.names, log.values, direct.values, stderr, strict=False)
            if fit.model.terms[name] != COEFFICIENT and abs(a - b) > max(0.1 * abs(a), 0.02, 2 * error)
        ]
    return []


def _notes(fit: _Fit) -> list[str]:
    notes = [f"'{name}' is fixed, so it has no interval." for name in fit.asked.fixed]
    notes += [f"The exponent of '{name}' is tied to {text}." for name, text in fit.asked.ties.items()]
    if fit.stated:
        notes.append("Uncertainties are one standard deviation and taken as stated: the covariance is not rescaled.")
    else:
        notes.append("The covariance is rescaled to the scatter of the residuals.")
    if fit.method == "odr" and fit.sample.sigma is None:
        notes.append("With no uncertainties given, y and every predictor are taken to have the same relative error.")
    return notes
