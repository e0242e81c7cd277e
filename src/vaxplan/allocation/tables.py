"""A solution as tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from vaxplan.allocation.planner import Sensitivity
from vaxplan.allocation.solving import Strategy
from vaxplan.arrays import Floats
from vaxplan.scenario import Scenario
from vaxplan.scenario.supply import Supply
from vaxplan.simulation.dose_rows import DoseRows, Labelled
from vaxplan.simulation.owed import owed_by_group
from vaxplan.simulation.violations import usages

# A plan with more weeks times groups lists only those that get doses.
EVERY_ROW = {"weekly": 100_000, "constant": 2_000_000}
_BINDING = (
    "supply",
    "weekly_capacity",
    "group_capacity",
    "uptake",
    "equity",
    "min_interval",
    "max_interval",
)
_WORSE = 1.001


def dose_rows(scenario: Scenario, supply: Supply, vaccination: Floats) -> DoseRows:
    doses = supply.by_stream(vaccination)
    axes = {
        "week": range(1, len(doses) + 1),
        "population": scenario.populations,
        "age": scenario.ages or (None,),
    }
    listed = (doses > 0) | (doses.size <= EVERY_ROW[scenario.schedule])
    if not supply.several:
        return DoseRows.from_array(doses[..., 0], axes, listed[..., 0])
    rows = DoseRows.from_array(doses, axes | {"stream": supply.streams}, listed)
    keys = dict(rows.keys)
    product, dose = np.array(supply.streams)[keys.pop("stream").codes].T
    keys["dose"] = Labelled.of(dose, (1, 2))
    if len(supply.products) > 1:
        keys["vaccine"] = Labelled.of(product, [each.name for each in supply.products])
    return DoseRows(keys, rows.amounts)


def _courses(scenario: Scenario, vaccination: Floats) -> dict[str, Floats]:
    """By group: first doses, second doses and those owed, where there are courses of two."""
    if (supply := scenario.supply) is None or not supply.courses:
        return {}
    totals = supply.by_stream(vaccination).sum(axis=0)
    firsts = totals[..., supply.firsts].sum(axis=2)
    return {
        "first_doses": firsts.ravel(),
        "second_doses": (totals.sum(axis=2) - firsts).ravel(),
        "owed": owed_by_group(vaccination, supply).ravel(),
    }


def _groups(scenario: Scenario) -> dict[str, object]:
    sizes = scenario.sizes
    return {
        "population": np.repeat(scenario.populations, sizes.shape[1]),
        "age": list(scenario.ages or [None]) * len(sizes),
        "size": sizes.ravel(),
    }


def by_group(scenario: Scenario, shares: Floats, plan: Strategy) -> pd.DataFrame:
    sizes = scenario.sizes
    if len(shares) < sizes.size:  # a rate is the same at every age
        shares = (shares[:, None] * sizes / sizes.sum(axis=1, keepdims=True)).ravel()
    courses = _courses(scenario, plan.vaccination)
    return pd.DataFrame(_groups(scenario) | {"share": shares, **plan.outcome.by_group, **courses})


def by_strategy(scenario: Scenario, strategies: Mapping[str, Strategy]) -> pd.DataFrame:
    return pd.DataFrame(
        {"strategy": name}
        | {key: values.sum() for key, values in outcome.by_group.items()}
        | {key: height for key, (_, height) in outcome.peaks.items()}
        | {"value": value}
        | {key: values.sum() for key, values in _courses(scenario, vaccination).items()}
        for name, (vaccination, outcome, value, _) in strategies.items()
    )


def curves(strategies: Mapping[str, Strategy]) -> pd.DataFrame:
    def frame(name: str, strategy: Strategy) -> pd.DataFrame:
        daily, peaks = strategy.outcome.daily, strategy.outcome.peaks
        shown = ["infectious", "infections", *(key.removeprefix("peak_") for key in peaks)]
        days = np.arange(len(daily["infectious"]))
        return pd.DataFrame({"strategy": name, "day": days} | {key: daily[key] for key in shown})

    return pd.concat([frame(*item) for item in strategies.items()], ignore_index=True)


def worse_off(scenario: Scenario, strategies: Mapping[str, Strategy], key: str) -> pd.DataFrame:
    """Each "population", or "age", whose part of the objective is over 0.1% above pro rata's."""
    names, axis = (scenario.ages or (None,), 0) if key == "age" else (scenario.populations, 1)
    columns: dict[str, object] = {key: names}
    for name in ("plan", "pro_rata"):
        outcome = strategies[name].outcome
        for title, values in ((name, outcome.burden), (f"{name}_doses", outcome.by_group["doses"])):
            columns[title] = values.reshape(scenario.sizes.shape).sum(axis=axis)
    frame = pd.DataFrame(columns)
    frame["extra"] = frame["plan"] - frame["pro_rata"]
    frame = frame[frame["plan"] > _WORSE * frame["pro_rata"] + 1e-6]
    return frame.sort_values("extra", ascending=False, kind="stable", ignore_index=True)


def _worth(supply: Supply, sensitivity: Sensitivity | None) -> Floats:
    """[week, product]: the shadow price of the supply. Weeks already given have none."""
    prices = np.full((len(supply.deliveries), len(supply.products)), np.nan)
    if sensitivity and (found := sensitivity.supply) is not None:
        prices[len(prices) - len(found) :] = found.reshape(len(found), -1)
    return prices


def _expired(supply: Supply, vaccination: Floats) -> Floats:
    """[product, week]"""
    used = supply.by_product(supply.by_stream(vaccination).sum(axis=(1, 2))).T
    return np.array([p.stock(x).expired for p, x in zip(supply.products, used, strict=True)])


def by_week(supply: Supply, vaccination: Floats, sensitivity: Sensitivity | None) -> pd.DataFrame:
    """With several products, a dose's worth is that of their mix over the whole supply."""
    given, mix = vaccination.sum(axis=1), np.array([p.deliveries.sum() for p in supply.products])
    expired = _expired(supply, vaccination).sum(axis=0)
    return pd.DataFrame(
        {
            "week": np.arange(len(given)) + 1,
            "delivered": supply.deliveries,
            "doses": given,
            **({"expired": expired} if supply.expires else {}),
            "stock": (supply.deliveries - given - expired).cumsum(),
            "dose_worth": (_worth(supply, sensitivity) * (mix / mix.sum())).sum(axis=1),
        }
    )


def by_vaccine(
    supply: Supply, vaccination: Floats, sensitivity: Sensitivity | None
) -> pd.DataFrame:
    if not supply.several:
        return pd.DataFrame()
    given, frames = supply.by_stream(vaccination).sum(axis=(1, 2)), []
    each = _worth(supply, sensitivity).T, _expired(supply, vaccination)
    for s, product, worth, expired in zip(supply.firsts, supply.products, *each, strict=True):
        first, second = given[:, s], given[:, s + 1] if product.least else 0.0
        columns = {
            "vaccine": product.name or None,
            "week": np.arange(len(given)) + 1,
            "delivered": product.deliveries,
            "first_doses": first,
            "second_doses": second,
            **({"expired": expired} if supply.expires else {}),
            "stock": (product.deliveries - first - second - expired).cumsum(),
            "dose_worth": worth,
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def binding(
    scenario: Scenario, supply: Supply, vaccination: Floats, sensitivity: Sensitivity | None
) -> pd.DataFrame:
    """Each constraint that binds before the plan is rounded, with its shadow price."""
    shadow_prices = {"supply": _worth(supply, sensitivity)}
    shadow_prices |= sensitivity.shadow_prices or {} if sensitivity else {}
    labels = {
        "w": ("week", np.arange(len(vaccination)) + 1),
        "r": ("population", np.array(scenario.populations, object)),
        "a": ("age", np.array(scenario.ages or [None], object)),
    }
    frames = []
    listed = (usage for usage in usages(vaccination, scenario, supply) if usage.name in _BINDING)
    for name, axes, given, bound, p, floor in sorted(listed, key=lambda u: _BINDING.index(u.name)):
        slack = given - bound if floor else bound - given
        met = (bound >= 1) & np.isfinite(bound) & (slack <= 1 + 1e-5 * bound)
        prices = np.full(slack.shape, np.nan)
        if (found := shadow_prices.get(name)) is not None:
            found = found if p is None else found[..., p]
            prices[len(prices) - len(found) :] = found  # weeks already given have none
        places = zip(axes, np.nonzero(met), strict=True)
        columns = {labels[axis][0]: labels[axis][1][at] for axis, at in places}
        named = (
            {} if len(supply.products) == 1 or p is None else {"vaccine": supply.products[p].name}
        )
        frames.append(pd.DataFrame({"constraint": name, **columns, "worth": prices[met], **named}))
    frame = pd.concat(frames, ignore_index=True).astype({"week": "Int64"})
    keys = ("constraint", "week", "population", "age", "worth", "vaccine")
    return frame[[key for key in keys if key in frame]]
