"""Pressures from changing the flow."""

from typing import Any

import numpy as np

from fitkit.core.arrays import Array
from fitkit.formulas.catalogue import formula

_TOPIC = "transients"


@formula(
    title="Inertia pressure",
    equation="P = −ρ·L·dv/dt",
    source="Newton's second law for a rigid column",
    topic=_TOPIC,
    applies_to="changes much slower than 2L/a",
)
def inertia_pressure(density: Array, length: Array, acceleration: Array) -> Any:
    """
    >>> inertia_pressure(1000, 100, -0.5)
    50000.0
    """
    return -density * length * acceleration


@formula(
    title="Pressure wave speed",
    equation="a = √((1/ρ)/(1/K + D/(t·E)))",
    source="Korteweg",
    topic=_TOPIC,
    applies_to="thin-walled pipes",
)
def wave_speed(
    density: Array,
    bulk_modulus: Array,
    diameter: Array | float = 0.0,
    wall_thickness: Array | float = 1.0,
    young_modulus: Array | float = np.inf,
) -> Any:
    """Without the wall's size and modulus, the pipe is rigid.

    >>> round(wave_speed(1000, 2.25e9))
    1500
    """
    return np.sqrt(1 / density / (1 / bulk_modulus + diameter / (wall_thickness * young_modulus)))


@formula(
    title="Water-hammer pressure",
    equation="P = ρ·a·v = v·√(ρ/(1/K + D/(t·E)))",
    source="Joukowsky",
    topic=_TOPIC,
    applies_to="closure within 2L/a",
)
def water_hammer_pressure(velocity: Array, density: Array, wave_speed: Array) -> Any:
    """
    >>> water_hammer_pressure(2, 1000, 1200)
    2400000.0
    """
    return density * wave_speed * velocity
