"""The tidy columns of every experiment but straight-pipe friction. Each returns them with the names a run needs."""

import numpy as np

from fitkit.core.arrays import GRAVITY, Array, positive
from fitkit.loaders import heads
from fitkit.loaders.derivation import Derivation
from fitkit.loaders.friction_runs import given_factor
from fitkit.loaders.headings import mentions
from fitkit.loaders.kinds import BRANCH_COEFFICIENTS, DROP, FACTOR
from fitkit.loaders.readings import Doubt
from fitkit.quantities import LOSS_WORDS

Columns = tuple[dict[str, Array], list[str]]


def darcy_columns(run: Derivation) -> Columns:
    factor = given_factor(run) if any(run.has(name) for name in FACTOR) else run.need("friction_factor")
    run.need_diameter()
    return {"diameter": run.diameter, "friction_factor": factor}, ["diameter", "friction_factor"]


def branch_columns(run: Derivation) -> Columns:
    run.keep("branch_diameter", "diameter_ratio")
    if "branch_flow" not in run.readings.names() or (run.has("flow_ratio") and not run.readings.names() & DROP):
        if not any(run.has(name) for name in BRANCH_COEFFICIENTS):
            run.need("k2")
        run.keep(*BRANCH_COEFFICIENTS)
        return {"diameter": run.diameter, "flow_ratio": run.need("flow_ratio")}, ["flow_ratio"]
    run.need("branch_diameter")
    run.need_diameter()
    columns = {"diameter": run.diameter, "velocity": run.need_velocity(), "branch_flow": run.need("branch_flow")}
    if heads.has_tap_row(run):
        taps, place = run.read("head"), run.need("branch_position")
        sides = [[each for each in taps if ((each.position or 0.0) - place[0]) * side > 0] for side in (-1, 1)]
        if min(map(len, sides)) < 2:
            run.lacking.setdefault(
                "branch_position",
                Doubt("a grade line needs two piezometers on each side of the branch", "--set 'branch_position=… m'"),
            )
            return {}, []
        run.notes.assume("The grade lines of the piezometers on each side are carried to the branch.")
        upstream, downstream = (heads.grade_line(run, side, place)[0] for side in sides)
    elif heads.tap_count(run) == 2:
        upstream, downstream = (heads.head(run, each) for each in run.read("head"))
    elif run.has("upstream_head", "downstream_head"):
        upstream, downstream = heads.head_of(run, "upstream_head"), heads.head_of(run, "downstream_head")
    else:
        for name in ["head"] if "head" in run.readings.doubts else ["upstream_head", "downstream_head"]:
            run.need(name)
        return {}, []
    columns |= {"upstream_head": upstream, "downstream_head": downstream}
    return columns, [*columns, "branch_diameter"]


def local_loss_columns(run: Derivation) -> Columns:
    run.keep("opening", "angle", "bend_ratio", "downstream_diameter")
    run.extras["fitting"] = (
        run.take("fitting") if run.has("fitting") else np.full(run.readings.count, "fitting", dtype=object)
    )
    columns = {"diameter": run.diameter}
    if not run.readings.names() & DROP and (run.has("loss_coefficient") or run.has("loss_fraction")):
        name = "loss_coefficient" if run.has("loss_coefficient") else "loss_fraction"
        if name == "loss_fraction":
            run.need("diameter")
            run.need("downstream_diameter")
        return {**columns, "velocity": run.take("velocity"), name: run.take(name)}, [name]
    velocity = run.need_velocity()
    run.keep("length", "downstream_length")
    if run.has("length") or run.has("downstream_diameter"):
        run.need_diameter()
    if run.has("length") and any(run.has(name) for name in FACTOR):
        columns["friction_factor"] = given_factor(run)
    elif np.isfinite(run.diameter).any() and (
        run.has("length") or run.has("downstream_length") or run.has("temperature")
    ):
        columns |= {"kinematic_viscosity": run.viscosity, "reynolds": positive(velocity) * run.diameter / run.viscosity}
    routes = [(("static_drop",), lambda: heads.head_of(run, "static_drop")), *heads.drop_routes(run, may_swap=False)]
    drop = run.best(routes)
    if drop is None:
        drop = run.need(next((name for name in sorted(DROP) if name in run.readings.doubts), "head_loss"))
    # A difference between two gauges is of static head; only what is called a loss is of total head.
    losses = [each for each in run.used if each.quantity == "head_loss"]
    total = (
        any(run.is_explicit("head_loss") or mentions(LOSS_WORDS, each.title) for each in losses)
        and (drop < 0).mean() < 0.5
    )
    name = "head_loss" if total else "static_drop"
    return {**columns, "velocity": velocity, name: drop}, ["velocity", name]


def profile_columns(run: Derivation) -> Columns:
    diameter = run.need_diameter()
    radius = diameter / 2 - run.take("wall_distance") if run.has("wall_distance") else run.need("radius")
    if not run.has("radius") and "wall_distance" in run.readings.doubts:
        run.lacking.pop("radius", None)
        run.insist("wall_distance")
    columns = {"diameter": run.diameter, "velocity": run.need("velocity"), "radius": radius}
    if (flow := run.best(run.flow_routes())) is not None:
        columns |= {"flow_rate": flow, "reynolds": flow / run.section[1] * diameter / run.viscosity}
    elif run.has("reynolds"):
        columns["reynolds"] = run.take("reynolds")
    elif run.readings.names() & {"temperature", "fluid", "kinematic_viscosity", "dynamic_viscosity"}:
        columns["kinematic_viscosity"] = run.viscosity
    return columns, ["diameter", "velocity", "radius"]


def swirl_columns(run: Derivation) -> Columns:
    speed = (
        run.take("velocity") if run.has("velocity") and not run.has("swirl_velocity") else run.need("swirl_velocity")
    )
    columns = {"radius": run.need("radius"), "swirl_velocity": speed}
    return columns | ({"head": heads.head_of(run, "head")} if run.has("head") else {}), list(columns)


def surge_columns(run: Derivation) -> Columns:
    run.keep("wall_thickness", "young_modulus", "bulk_modulus")
    pressure = run.need("surge_pressure")
    if run.has("surge_pressure") and not run.read("surge_pressure")[0].is_pressure:
        pressure = pressure * run.density * GRAVITY
    columns = {"velocity": run.need_velocity(), "surge_pressure": pressure, "density": run.density}
    return {"diameter": run.diameter, **columns}, list(columns)
