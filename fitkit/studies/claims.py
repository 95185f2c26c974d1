"""A published claim, the value computed now, and the verdict."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from fitkit.analyses.result import Analysis
from fitkit.core.display import Displayed
from fitkit.core.estimate import Estimate
from fitkit.core.jsonable import document

DERIVED = "derived from the authors' inputs"
REFITTED = "refitted from their table"
INDEPENDENT = "tested on independent measurements"
SIMULATED = "recovered from a simulation"


@dataclass(frozen=True)
class Claim:
    name: str
    published: float  # NaN for a claim made without a number
    computed: float
    tolerance: float
    basis: str
    verdict: str  # holds, fails, not testable, or method checked
    note: str = ""


def last_digit(printed: str) -> float:
    return float(10.0 ** int(Decimal(printed).as_tuple().exponent))


def within(name: str, published: float, computed: float, tolerance: float, basis: str, note: str = "") -> Claim:
    agrees = abs(computed - published) <= tolerance * (1 + 1e-9)
    verdict = "not testable" if np.isnan(computed + tolerance) else "fails" if not agrees else "holds"
    verdict = "method checked" if basis == SIMULATED and agrees else verdict
    return Claim(name, published, float(computed), float(tolerance), basis, verdict, note)


def as_printed(
    name: str, printed: str, computed: float, basis: str = DERIVED, note: str = "", slack: float = 0.0
) -> Claim:
    """To one unit of the last printed digit, since authors cut as well as round, plus `slack` from rounded inputs."""
    return within(name, float(printed), computed, last_digit(printed) + slack, basis, note)


def in_interval(name: str, published: float, estimate: Estimate | None, basis: str, note: str = "") -> Claim:
    """To the half-width of the 95 % interval."""
    if estimate is None:
        return within(name, published, np.nan, np.nan, basis, note or "These runs cannot give it.")
    half = estimate.high - estimate.value if published > estimate.value else estimate.value - estimate.low
    return within(name, published, estimate.value, half, basis, note)


def exceeds(name: str, computed: float, threshold: float, basis: str, note: str) -> Claim:
    """A claim that something differs, made without a number."""
    return Claim(
        name, np.nan, float(computed), threshold, basis, "holds" if abs(computed) > threshold else "fails", note
    )


def parameter(analysis: Analysis, law: str, name: str) -> Estimate | None:
    found = analysis.laws.get(law)
    return found.estimate(name) if found and name in found.parameters.index else None


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    summary: str
    claims: Callable[[], Iterator[Claim]]
    kind: str = ""  # of the measurements that it can be tested on
    on_data: Callable[[Analysis], Iterator[Claim]] | None = None


@dataclass(frozen=True)
class StudyResult:
    name: str
    title: str
    summary: str
    claims: list[Claim]


@dataclass(frozen=True, repr=False, eq=False)
class Reproduction(Displayed):
    studies: list[StudyResult]
    data: Analysis | None
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return document(studies=self.studies, data=self.data and self.data.source.to_dict(), warnings=self.warnings)
