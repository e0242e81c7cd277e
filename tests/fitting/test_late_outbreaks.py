"""Places of one line list whose outbreaks are months apart."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import odeint

from vaxplan import fit_many


def test_each_place_gives_the_true_r0():
    def sir(y, _):
        return [-0.5 * y[0] * y[1] / 5000, 0.5 * y[0] * y[1] / 5000 - 0.2 * y[1]]

    cases = -np.diff(odeint(sir, [4999, 1], np.arange(85))[:, 0].round()).astype(int)
    days = np.datetime64("2024-01-07") + np.arange(84).repeat(cases)
    source = pd.DataFrame({"town": np.repeat(["Early", "Late"], len(days))})
    source["onset"] = np.concatenate((days, days + 210))
    options = {"model": "SIR", "fix": {"gamma": 0.2}, "draws": 0, "intervals": False}
    fits = fit_many(source, 5000, by="town", kind="linelist", every="week", **options)
    assert fits["Early"].latest.time == fits["Late"].latest.time
    for each in fits.values():
        assert each.latest.estimate["r0"] == pytest.approx(2.5, rel=0.03)
