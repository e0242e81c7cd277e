"""Who meets whom: mobility between populations times contacts between ages.

    force[r, a] = beta * sum_s mobility[r, s] * sum_b contacts[a, b] * I[s, b] / N[s, b]

The papers' form, sum_s beta[r, s] * I[s] / N[r], is this with
mobility[r, s] = beta[r, s] N[s] / N[r].
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from vaxplan.arrays import Floats

EARTH_KM = 6371.0
_BLOCK_CELLS = 2_000_000


@dataclass(frozen=True)
class Mixing:
    mobility: sparse.csr_array
    contacts: Floats

    @classmethod
    def homogeneous(cls) -> "Mixing":
        return cls(sparse.eye_array(1, format="csr"), np.ones((1, 1)))


def gravity(
    sizes: Floats,
    latitude: Floats,
    longitude: Floats,
    *,
    away: Floats,
    exponent: float,
    neighbours: int | None,
) -> sparse.csr_array:
    """Residents of r make the share away[r] of their contacts elsewhere, by size / km^exponent."""
    count = len(sizes)
    kept = min(neighbours or count, count - 1)
    if kept == 0:
        return sparse.eye_array(1, format="csr")
    phi, lam = np.radians(latitude), np.radians(longitude)
    blocks, height = [], max(1, _BLOCK_CELLS // count)
    for top in range(0, count, height):
        rows = np.arange(top, min(top + height, count))
        haversine = np.sin((phi[rows, None] - phi) / 2) ** 2
        haversine += (
            np.cos(phi[rows, None]) * np.cos(phi) * np.sin((lam[rows, None] - lam) / 2) ** 2
        )
        km = np.maximum(2 * EARTH_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))), 1)
        pull = sizes / km**exponent
        pull[rows - top, rows] = 0
        if kept < count - 1:  # places that tie with the last one stay, so that order plays no part
            pull[pull < np.partition(pull, -kept, axis=1)[:, [-kept]]] = 0
        blocks.append(sparse.csr_array(pull))
    return spread_away(sparse.vstack(blocks, format="csr"), away)


def spread_away(pull: sparse.csr_array, away: Floats) -> sparse.csr_array:
    """Keep 1 - away at home, and divide the rest in proportion to each row of `pull`."""
    totals = pull.sum(axis=1)
    away = np.where(totals > 0, away, 0)
    elsewhere = sparse.diags_array(away / np.where(totals > 0, totals, 1)) @ pull
    return sparse.csr_array(elsewhere + sparse.diags_array(1 - away))
