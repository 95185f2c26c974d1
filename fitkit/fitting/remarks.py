"""The warnings and notes that go with a fit."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fitkit.core.errors import FitError, named_rows
from fitkit.fitting import diagnostics
from fitkit.fitting.model import COEFFICIENT
from fitkit.fitting.problem import Problem
from fitkit.fitting.solved import Solved
from fitkit.fitting.solvers import solve_bounded, solve_log, solve_nls


def diagnoses_of(fit: Solved, row_word: str) -> list[str]:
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
    if fit.method == "log" and sample.sigma is not None and (sample.sigma / sample.y).max() > 0.2:
        found.append("Some uncertainties exceed 20 % of y, which biases a fit in logarithms. Prefer the nls method.")
    if fit.stated:
        found += diagnostics.chi_square_check(solution.squares, solution.dof)
    if sample.cluster is None:  # the tests take the runs as independent
        found += diagnostics.diagnose(residuals, logs, np.log(np.abs(fitted)), weights, sample.rows, row_word)
        found += diagnostics.shared_errors(residuals, logs) if len(logs) > 1 else []
    exponents = [fit.model.names.index(name) for name in fit.model.free if name in fit.model.x]
    names = [fit.model.names[index] for index in exponents]
    return found + diagnostics.correlation_check(solution.covariance[np.ix_(exponents, exponents)], names)


def disagreement_of(fit: Solved) -> list[str]:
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


def notes_of(fit: Solved) -> list[str]:
    notes = [f"'{name}' is fixed, so it has no interval." for name in fit.asked.fixed]
    notes += [f"The exponent of '{name}' is tied to {text}." for name, text in fit.asked.ties.items()]
    if fit.stated:
        notes.append("Uncertainties are one standard deviation and taken as stated: the covariance is not rescaled.")
    else:
        notes.append("The covariance is rescaled to the scatter of the residuals.")
    if fit.method == "odr" and fit.sample.sigma is None:
        notes.append("With no uncertainties given, y and every predictor are taken to have the same relative error.")
    return notes
