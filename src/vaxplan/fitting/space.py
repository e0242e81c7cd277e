"""The coordinates z of the estimated parameters: logarithms, or multiples of a unit."""

from collections.abc import Sequence

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.fitting.parameters import Parameter


class Space:
    """`natural` gives every parameter, fixed ones too, as columns in the order of `parameters`."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.parameters = tuple(parameters)
        self.column = {p.name: i for i, p in enumerate(parameters)}
        self.free = tuple(p for p in parameters if p.value is None)
        self.names = tuple(p.name for p in self.free)
        self._free = np.array([self.column[name] for name in self.names], dtype=int)
        self._values = np.array(
            [[np.nan if p.value is None else p.value for p in parameters]], float
        )
        self.logarithmic = np.array([p.unit is None for p in self.free], dtype=bool)
        self._units = np.array([p.unit or 1.0 for p in self.free])
        self.low, self.high = self.scaled(np.array([p.bounds for p in self.free]).reshape(-1, 2).T)
        self.likely = self.scaled(np.array([p.likely for p in self.free]).reshape(-1, 2).T)
        self.likely = self.likely.clip(self.low, self.high)
        self._changes = self.columns("change")

    def __len__(self) -> int:
        return len(self.free)

    def columns(self, role: str) -> list[int]:
        """Where the parameters of a role stand among all of them."""
        return [i for i, p in enumerate(self.parameters) if p.role == role]

    def axes(self, *roles: str) -> list[int]:
        """Where the estimated parameters of these roles stand in z."""
        return [i for i, p in enumerate(self.free) if p.role in roles]

    def scaled(self, free: Floats) -> Floats:
        """z from the values of the estimated parameters."""
        return np.where(self.logarithmic, np.log(np.maximum(free, 1e-300)), free / self._units)

    def unscaled(self, z: Floats) -> Floats:
        return np.exp(z, out=z * self._units, where=self.logarithmic)

    def natural(self, z: Floats) -> Floats:
        theta = self._values.repeat(len(z), axis=0)
        theta[:, self._free] = self.unscaled(z)
        if len(self._changes) > 1:
            theta[:, self._changes] = np.sort(theta[:, self._changes], axis=1)
        return theta

    def coordinates(self, theta: Floats) -> Floats:
        """The z, within bounds, that is nearest to these rows of all parameters."""
        return self.scaled(theta[:, self._free]).clip(self.low, self.high)
