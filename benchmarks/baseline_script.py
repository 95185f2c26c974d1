"""The script that fitkit replaces: one log fit, one direct fit and one figure."""

import sys

import lmfit
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import statsmodels.api as sm

runs = pd.read_csv(sys.argv[1])
velocity, gradient, bore = runs["velocity [m/s]"], runs["gradient"], runs["diameter [m]"]
logged = sm.OLS(np.log(velocity), sm.add_constant(np.log(pd.concat([gradient, bore], axis=1)))).fit()
direct = lmfit.minimize(
    lambda p: p["k"] * gradient ** p["m"] * bore ** p["n"] - velocity, lmfit.create_params(k=70, m=0.5, n=0.7)
)
plt.loglog(gradient, velocity, "o", gradient, velocity + direct.residual, "+")
plt.savefig(sys.argv[2])
print(logged.params["gradient"])
