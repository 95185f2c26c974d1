"""Density and viscosity of water and dry air at one atmosphere.

The reference equations in `chemicals` are solved at a few temperatures, once, and interpolated to 1e-8.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial import Chebyshev

from fitkit.core.arrays import floats

TEMPERATURE_RANGE = {"water": (0.0, 100.0), "air": (-50.0, 250.0)}
MERCURY_DENSITY = 13546.0  # kg/m³ at 20 °C
_ATMOSPHERE = 101325.0


class Properties(NamedTuple):
    density: Any
    kinematic_viscosity: Any


def water(temperature: Any) -> Properties:
    """IAPWS-95 density and IAPWS 2008 viscosity, from °C; NaN outside 0 to 100 °C.

    >>> round(water(20).density, 1)
    998.2
    """
    return _interpolate(_solve_water, TEMPERATURE_RANGE["water"], temperature)


def air(temperature: Any) -> Properties:
    """Lemmon's density and viscosity, from °C; NaN outside −50 to 250 °C."""
    return _interpolate(_solve_air, TEMPERATURE_RANGE["air"], temperature)


def water_bulk_modulus(temperature: float) -> float:
    """The isentropic bulk modulus in Pa, from the IAPWS-95 speed of sound."""
    from chemicals.iapws import iapws95_properties

    state = iapws95_properties(temperature + 273.15, _ATMOSPHERE)
    return float(state[0] * state[6] ** 2)


def _solve_water(kelvin: float) -> tuple[float, float]:
    from chemicals.iapws import iapws95_rho
    from chemicals.viscosity import mu_IAPWS

    density = iapws95_rho(kelvin, _ATMOSPHERE)
    return density, mu_IAPWS(kelvin, density) / density


def _solve_air(kelvin: float) -> tuple[float, float]:
    from chemicals.air import lemmon2000_air_MW, lemmon2000_rho
    from chemicals.viscosity import mu_air_lemmon

    moles = lemmon2000_rho(kelvin, _ATMOSPHERE)
    density = moles * lemmon2000_air_MW / 1000
    return density, mu_air_lemmon(kelvin, moles) / density


Solver = Callable[[float], tuple[float, float]]


@cache
def _interpolants(solve: Solver, span: tuple[float, float]) -> list[Any]:
    nodes = np.mean(span) + np.polynomial.chebyshev.chebpts1(16) * (span[1] - span[0]) / 2
    logs = np.log([solve(float(node) + 273.15) for node in nodes])
    return [Chebyshev.fit(nodes, column, len(nodes) - 1, domain=span) for column in logs.T]


def _interpolate(solve: Solver, span: tuple[float, float], temperature: Any) -> Properties:
    given = floats(temperature)
    codes, distinct = pd.factorize(given.ravel(), use_na_sentinel=False)
    distinct = np.where((distinct >= span[0]) & (distinct <= span[1]), distinct, np.nan)
    values = [np.exp(curve(distinct))[codes].reshape(given.shape) for curve in _interpolants(solve, span)]
    return Properties(*(value if given.ndim else float(value) for value in values))
