"""Simulated pipe runs with a known truth. Run as a module, it writes the bundled example."""

from pathlib import Path

import numpy as np
import pandas as pd

from fitkit.formulas import water

M, N, P = 0.570, 0.705, -0.14
# At one viscosity, f ∝ D^(1 − N/M)·v^(1/M − 2), which is Fr^FROUDE·Re^REYNOLDS.
FROUDE = 2 / 3 * ((1 / M - 2) - (1 - N / M))
REYNOLDS = 1 / M - 2 - FROUDE


def true_velocity(diameter, gradient, temperature):
    """Furukawa's law, which is written in cm and s."""
    return 1.5 * (water(temperature).kinematic_viscosity * 1e4) ** P * (diameter * 100) ** N * gradient**M


def simulate(
    seed, pipes=6, runs=20, scatter=0.01, bore_error=0.0, gradient_noise=0.0, temperature=15.0, same_velocities=False
):
    """Turbulent runs in pipes of 13 to 100 mm. `temperature` is one value, or one for each run."""
    random = np.random.default_rng(seed)
    diameter = np.geomspace(0.013, 0.1, pipes).repeat(runs)
    gradient = np.tile(np.geomspace(0.04, 0.6, runs), pipes)
    if same_velocities:
        gradient = gradient * (diameter / 0.013) ** (-N / M)
    real = diameter * np.exp(random.normal(0, bore_error, pipes)).repeat(runs)
    temperature = np.broadcast_to(temperature, diameter.shape)
    # The flow is measured, and divided by the stated area.
    velocity = true_velocity(real, gradient, temperature) * (real / diameter) ** 2
    return pd.DataFrame(
        {
            "series": [f"simulated {index + 1}" for index in range(pipes) for _ in range(runs)],
            "diameter [m]": diameter,
            "velocity [m/s]": velocity * np.exp(random.normal(0, scatter, len(diameter))),
            "gradient": gradient * np.exp(random.normal(0, gradient_noise, len(diameter))),
            "temperature [degC]": temperature,
        }
    )


def example():
    random = np.random.default_rng(1)
    rows = []
    for bore in (13, 16, 20, 25, 31, 40):
        real = bore / 1000 * np.exp(random.normal(0, 0.003))
        for temperature in (11.0, 22.0):
            for loss in np.round(np.geomspace(70, 1100, 8) * (13 / bore) ** 1.5 * random.uniform(0.95, 1.05, 8), 1):
                flow = true_velocity(real, loss / 2000, temperature) * np.pi * real**2 / 4
                flow *= 60_000 * np.exp(random.normal(0, 0.005))
                rows.append([f"simulated {bore} mm", bore, 2.0, temperature, float(f"{flow:.4g}"), loss])
    rows[27][-1] = round(rows[27][-1] * 10)
    headers = ["series", "diameter [mm]", "length [m]", "temperature [degC]", "flow_rate [L/min]", "head_loss [mm]"]
    return pd.DataFrame(rows, columns=headers)


if __name__ == "__main__":
    example().to_csv(Path(__file__).parents[1] / "datasets" / "simulated-pvc.csv", index=False, lineterminator="\n")
