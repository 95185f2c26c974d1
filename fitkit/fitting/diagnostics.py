"""What the residuals say about a fit, in sentences. Each test speaks on about 1 in 500 clean data sets."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc

from fitkit.core.arrays import Array, centred, floats
from fitkit.core.errors import listed
from fitkit.core.estimate import p_text, t_probability

LEVEL = 0.002


class Residuals:
    """Residuals with the (linearised) design that they came from."""

    def __init__(self, values: Array, design: Array) -> None:
        self.values, self.axes = values, np.linalg.qr(design)[0]
        self.dof = len(values) - design.shape[1]
        self.squares = float(values @ values)
        self.leverage = np.minimum((self.axes**2).sum(axis=1), 1.0)

    def added_term_p(self, term: Array) -> float:
        """The p-value of one more regressor."""
        fresh = term - self.axes @ (self.axes.T @ term)
        if self.dof < 2 or fresh @ fresh <= 1e-12 * (term @ term):
            return 1.0
        gain = float(fresh @ self.values) ** 2 / float(fresh @ fresh)
        return f_probability(gain, 1, self.squares - gain, self.dof - 1)

    def studentized(self) -> Array:
        """Each residual against the scatter of the other runs."""
        if self.dof < 2 or self.squares == 0:
            return np.full(len(self.values), np.nan)
        own = self.values / np.sqrt(np.maximum(1 - self.leverage, 1e-12))
        return floats(own / np.sqrt(np.maximum(self.squares - own**2, 1e-14 * self.squares) / (self.dof - 1)))


def f_probability(gain: float, extra: float, remaining: float, dof: float) -> float:
    """The F test of a fall in the sum of squares."""
    return float(fdtrc(extra, dof, (max(gain, 0.0) / extra) / (max(remaining, 1e-300) / dof)))


def diagnose(
    residuals: Residuals, predictors: dict[str, Array], fitted: Array, weights: Array, rows: Array, row_word: str
) -> list[str]:
    """`predictors` are logarithms; `weights` take a relative change in the law to a change in the residuals."""
    from scipy.stats import shapiro

    found, count = [], len(rows)
    for name, values in predictors.items():
        p = residuals.added_term_p(weights * (values - values.mean()) ** 2) * len(predictors)
        if p < LEVEL:
            found.append(
                f"The residuals curve against '{name}' ({p_text(p)}): one power law does not describe the whole range, "
                "and its intervals are too narrow. Fit a shorter range, or add a constant term."
            )
    if count >= 8 and np.ptp(fitted) > 0:
        sizes = np.abs(residuals.values) ** 0.5
        trend = Residuals(sizes - sizes.mean(), np.ones((count, 1)))
        if (p := trend.added_term_p(fitted - fitted.mean())) < LEVEL:
            way = "grows" if trend.values @ fitted > 0 else "shrinks"
            found.append(
                f"The scatter is unequal: it {way} with the fitted value ({p_text(p)}). Give uncertainties, "
                "try the other of the log and nls methods, or use bootstrap intervals."
            )
    if (p := residuals.added_term_p(weights * (np.arange(count) - count / 2))) < LEVEL:
        found.append(f"The residuals drift with run order ({p_text(p)}). Look for a zero or temperature that moved.")
    if count >= 8 and (p := float(shapiro(residuals.values[:: count // 5000 + 1]).pvalue)) < LEVEL:
        found.append(f"The residuals are not normal ({p_text(p)}). Compare the robust method or bootstrap intervals.")
    outlying = t_probability(residuals.studentized(), residuals.dof - 1) * count < LEVEL
    if outlying.any():
        found.append(
            f"Influential {row_word}s, far from the law that the others follow: {listed(rows[outlying])}. "
            "Check them for slips, or use the robust method."
        )
    if count >= 3 * residuals.axes.shape[1] and (lone := (residuals.leverage > 0.95) & ~outlying).any():
        found.append(
            f"Influential {row_word}s, so far from the others in x that they alone set an exponent: "
            f"{listed(rows[lone])}. Check them, and measure in the gap."
        )
    return found


def shared_errors(residuals: Residuals, predictors: dict[str, Array]) -> list[str]:
    """Finds a predictor whose few settings each carry an error that all runs at that setting share."""
    found = []
    for name, values in predictors.items():
        codes, levels = pd.factorize(values)
        if not 3 <= len(levels) <= len(values) / 3:
            continue
        within = np.column_stack([centred(axis, codes) for axis in residuals.axes.T])
        target = centred(residuals.values, codes)
        axes, sizes, _ = np.linalg.svd(within, full_matrices=False)
        axes = axes[:, sizes > 1e-8]
        remaining, dof = target @ target - np.sum((axes.T @ target) ** 2), len(values) - len(levels) - axes.shape[1]
        extra = residuals.dof - dof
        if min(extra, dof) > 0 and f_probability(residuals.squares - remaining, extra, remaining, dof) < LEVEL:
            found.append(
                f"Runs at the same '{name}' share an error, so its exponent rests on {len(levels)} settings, not "
                f"{len(values)} runs, and its interval is too narrow. Cluster by '{name}' (--cluster)."
            )
    return found


def chi_square_check(squares: float, dof: int) -> list[str]:
    p = float(chdtrc(dof, squares))
    if LEVEL / 2 < p < 1 - LEVEL / 2:
        return []
    verdict = "too small, or the law is wrong, so the intervals are too narrow" if p < 0.5 else "too large"
    return [
        f"χ² is {squares:.4g} on {dof} degrees of freedom: the stated uncertainties are {verdict}. "
        "To use them only as relative weights, rescale (--rescale)."
    ]


def correlation_check(covariance: Array, names: list[str]) -> list[str]:
    spread = np.sqrt(np.diag(covariance))
    return [
        f"The exponents of '{names[i]}' and '{names[j]}' are nearly collinear; neither is well determined alone."
        for i in range(len(names))
        for j in range(i)
        if abs(covariance[i, j]) > 0.995 * spread[i] * spread[j] > 0
    ]
