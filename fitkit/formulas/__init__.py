"""The classical formulas, each a function of SI values that takes scalars, arrays or Series.

>>> from fitkit import formulas
>>> round(formulas.colebrook(1e8, 0.05), 7)
0.0715509
>>> round(formulas.get("weston").gradient(velocity=1.5068, diameter=0.013), 3)
0.228
"""

from typing import Any

from fitkit.core.errors import require_choice
from fitkit.formulas import empirical, fittings, profiles, reynolds_laws, transients, vortices  # noqa: F401
from fitkit.formulas.catalogue import CATALOGUE
from fitkit.formulas.properties import air, water

__all__ = ["air", "get", "names", "water"]


def names() -> list[str]:
    """The identifier of every formula."""
    return list(CATALOGUE)


def get(name: str) -> Any:
    """A formula's entry: its equation, range and source and, for pipe friction, `gradient` and `velocity`."""
    require_choice("formula", name, CATALOGUE)
    return CATALOGUE[name]


def __getattr__(name: str) -> Any:
    if name in CATALOGUE:
        return CATALOGUE[name].function
    raise AttributeError(f"module 'fitkit.formulas' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *CATALOGUE]
