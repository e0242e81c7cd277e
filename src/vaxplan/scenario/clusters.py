"""A scenario's populations merged into fewer, for a search to start on.

People, doses and limits are added up. Rates and shares are averaged over people.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import sparse

from vaxplan.arrays import Floats, Ints
from vaxplan.model.compartments import IMPORTED, PER_HEAD
from vaxplan.model.mixing import Mixing
from vaxplan.scenario.scenario import Scenario
from vaxplan.scenario.supply import Dose, Product, Supply
from vaxplan.scenario.uncertainty.sampling import Uncertainty

_POWER_STEPS = 8


def alike(features: Floats, people: Floats, count: int) -> Ints:
    """Labels for up to `count` clusters of the populations with similar features [population, ...].

    The cluster whose people differ most is cut in two across its principal axis, again and again.
    """
    labels = np.zeros(len(features), np.int64)

    def centred(members: Ints) -> Floats:
        own = features[members]
        return own - np.average(own, axis=0, weights=people[members])

    def spread(members: Ints) -> float:
        return float(np.einsum("r,rf->", people[members], centred(members) ** 2))

    spreads = [spread(np.arange(len(labels)))]
    while len(spreads) < count and spreads[widest := int(np.argmax(spreads))] > 0:
        members = np.flatnonzero(labels == widest)
        own = centred(members)
        along = own[:, np.argmax(np.einsum("r,rf->f", people[members], own**2))]
        for _ in range(_POWER_STEPS):  # not through BLAS, whose threads change the last bits
            axis = np.einsum("r,rf->f", along * people[members], own)
            along = np.einsum("rf,f->r", own, axis / np.abs(axis).max())
        if (side := along > 0).all() or not side.any():  # they differ by rounding alone
            spreads[widest] = 0
            continue
        labels[members[side]], spreads[widest] = len(spreads), spread(members[~side])
        spreads.append(spread(members[side]))
    return labels


class Clusters:
    """`labels` gives each population's cluster, from 0 and with none left out."""

    def __init__(self, labels: Ints, sizes: Floats) -> None:
        self._labels, self._sizes = labels, np.maximum(sizes, 1e-12)
        self._members = sparse.csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))

    def total(self, values: Floats) -> Floats:
        """Of [population], [population, column] or [week, population, column]."""
        if values.ndim == 3:
            merged = np.array([self._members @ week for week in values])
            return merged.reshape(len(values), self._members.shape[0], values.shape[2])
        return self._members @ values

    def divided(self, doses: Floats) -> Floats:
        """Each cluster's doses [week, cluster, column], among its populations by their people."""
        shares = self._sizes / self.total(self._sizes)[self._labels]
        return doses[:, self._labels] * shares.repeat(doses.shape[2] // shares.shape[1], axis=1)

    def scenario(self, whole: Scenario) -> Scenario:
        """It serves the engine and the constraints, and is not fit for a report."""
        parameters = dict(whole.parameters)
        if IMPORTED in parameters and PER_HEAD in parameters:  # the model uses their product
            parameters[IMPORTED] = parameters[IMPORTED] * parameters[PER_HEAD]
            parameters[PER_HEAD] = np.ones(whole.sizes.size)
        years, unsure = whole.life_expectancy, whole.uncertainty
        starts = {name: self._stage(whole, name, part) for name, part in whole.stages.items()}
        return whole._with(
            populations=tuple(whole.populations[r] for r in self._largest()),
            coordinates=None,
            boundaries=None,
            local_r0=None,
            sizes=self.total(whole.sizes),
            infected=self.total(whole.infected),
            immune=self.total(whole.immune),
            stages=starts,
            infected_vectors={name: self.total(n) for name, n in whole.infected_vectors.items()},
            parameters=self._means(parameters),
            life_expectancy=None if years is None else self._mean(years),
            mixing=self._mixing(whole.mixing),
            vaccine=whole.supply and self._supply(whole.supply),
            uncertainty=unsure and _Clustered(**_fields(unsure), clusters=self),
        )

    def _largest(self) -> Ints:
        """Each cluster's largest population."""
        order = np.argsort(-self._sizes.sum(axis=1), kind="stable")
        return order[np.unique(self._labels[order], return_index=True)[1]]

    def _mean(self, values: Floats) -> Floats:
        """Of one value for each group, flat or not."""
        flat = values.shape == (self._sizes.size,)
        by_group = values.reshape(self._sizes.shape) if flat else values
        means = self.total(by_group * self._sizes) / self.total(self._sizes)
        return means.ravel() if flat else means

    def _means(self, values: Mapping[str, Floats]) -> dict[str, Floats]:
        return {name: self._mean(each) for name, each in values.items()}

    def _stage(self, whole: Scenario, name: str, part: Floats | float) -> Floats:
        people = whole.infected if name in whole.model.infected else whole.immune
        return self.total(part * people) / np.maximum(self.total(people), 1e-300)

    def _mixing(self, mixing: Mixing) -> Mixing:
        people = self._sizes.sum(axis=1)
        shares = self._members @ sparse.diags_array(people / self.total(people)[self._labels])
        matrices = {id(m): m for m in (mixing.mobility, *(p.mobility for p in mixing.periods))}
        merged = {
            key: sparse.csr_array(shares @ m @ self._members.T) for key, m in matrices.items()
        }
        periods = tuple(
            period._replace(
                mobility=merged[id(period.mobility)],
                choice=None if period.choice is None else period.choice[self._largest()],
            )
            for period in mixing.periods
        )
        return replace(mixing, mobility=merged[id(mixing.mobility)], periods=periods)

    def _supply(self, supply: Supply) -> Supply:
        limits = supply.most_in_all, supply.most_a_week, supply.most_a_group
        return Supply(tuple(map(self._product, supply.products)), *map(self.total, limits))

    def _product(self, product: Product) -> Product:
        doses = tuple(
            Dose(
                self._mean(dose.efficacy),
                None if dose.death_efficacy is None else self._mean(dose.death_efficacy),
                self.total(dose.vaccinated),
                self._means(dose.against),
            )
            for dose in product.doses
        )
        recent = None if product.recent is None else self.total(product.recent)
        return replace(product, doses=doses, recent=recent, pack=1)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Clustered(Uncertainty[Scenario]):
    """The same draws, each of them merged."""

    clusters: Clusters

    def scenario(self, draw: Floats) -> Scenario:
        return self.clusters.scenario(super().scenario(draw)._with(uncertainty=None))


def _fields(uncertainty: Uncertainty[Scenario]) -> dict[str, Any]:
    return {field.name: getattr(uncertainty, field.name) for field in fields(Uncertainty)}
