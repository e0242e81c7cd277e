"""Allocation as a minimisation over shares: one a population for a rate, one a group for doses."""

import numpy as np

from vaxplan.allocation.outbreak import Outbreak
from vaxplan.allocation.constant.region import Region
from vaxplan.arrays import Floats
from vaxplan.errors import InputError
from vaxplan.model.engine import Accuracy
from vaxplan.scenario import Scenario
from vaxplan.scenario.vaccine import Supply


class Problem:
    def __init__(self, scenario: Scenario) -> None:
        if scenario.vaccine is None:
            raise InputError(
                f"{scenario.name}, [vaccine]: there is nothing to allocate. "
                "Add this section, with doses_per_week or a rate."
            )
        if scenario.schedule != "constant":
            raise InputError(
                f'{scenario.name}, [plan] schedule: "weekly" plans can be simulated but not '
                'searched for. Set schedule = "constant", which gives each group the same share '
                "of every week's supply."
            )
        self.outbreak = Outbreak(scenario, totals_only=True)
        self.supply = scenario.vaccine if isinstance(scenario.vaccine, Supply) else None
        sizes, count = scenario.sizes, len(scenario.populations)
        if self.supply is None:
            sizes = sizes.sum(axis=1, keepdims=True)
            self.region = Region(np.ones(sizes.shape), np.ones(count))
        elif not self.supply.deliveries.any():
            raise InputError(
                f"{scenario.name}, [vaccine] doses_per_week: it is 0. Give some doses."
            )
        else:
            self.region = Region(
                self.supply.most_in_all / self.supply.deliveries.sum(),
                np.minimum(self.supply.most_a_week / self.supply.deliveries.max(), 2.0),
            )
        equal = (sizes / sizes.sum(axis=1, keepdims=True) / count).ravel()
        pro_rata = (sizes / sizes.sum()).ravel()
        # How far each share has to move to make the same difference to its group.
        self.scales = equal if self.supply is None else pro_rata
        self.baselines = {"equal": self.region.fill(equal), "pro_rata": self.region.fill(pro_rata)}

    def vaccination(self, shares: Floats) -> Floats:
        if self.supply is None:
            return shares
        return self.supply.deliveries[:, None] * shares[..., None, :]

    def values(self, shares: Floats, accuracy: Accuracy) -> Floats:
        """The objective for each row of `shares`."""
        return self.outbreak.values(self.vaccination(shares), accuracy)

    def gradient(self, shares: Floats, accuracy: Accuracy) -> tuple[float, Floats]:
        value, slopes = self.outbreak.gradient(self.vaccination(shares), accuracy)
        return value, slopes if self.supply is None else self.supply.deliveries @ slopes
