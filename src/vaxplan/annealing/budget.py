"""How the evaluations are divided among the random sample, the cooling and the polish."""

from dataclasses import dataclass

from vaxplan.annealing import checks
from vaxplan.annealing.mixture import P
from vaxplan.annealing.settings import Settings

_SAMPLE = 100
_USER_STATE_EVALUATIONS = 20_000


@dataclass(frozen=True)
class Budget:
    chains: int
    sample: int  # random points, for the first temperature and for starts
    steps: int
    rounds: int  # of proposals, over all steps
    limit: int  # on all evaluations
    overrun: int  # the part of the limit that serves only to finish polishing the best point

    def rounds_at(self, step: int) -> int:
        return (step + 1) * self.rounds // self.steps - step * self.rounds // self.steps


def divide(
    settings: Settings,
    dimension: int | None,
    starts: int,
    chains: int | None,
    cap: int | None,
    polish: bool,
) -> Budget:
    """Plans a run. `dimension` is None for a user's own states."""
    if cap is not None and cap < starts:
        raise checks.refusal("max_evaluations", cap, f"Allow one for each of the {starts} starts.")
    if chains is None:
        several = settings.visiting == "mixed" and dimension is not None
        chains = max(
            starts, max(P["cmin"], min(16, P["c2"] // max(dimension, 1))) if several else 1
        )
        chains = min(chains, cap or chains)
    elif cap is not None and cap < chains:
        raise checks.refusal("max_evaluations", cap, f"Allow one for each of the {chains} chains.")

    usual = _USER_STATE_EVALUATIONS if dimension is None else min(2000 * (dimension + 1), 200_000)
    total = cap or max(usual, 500 * chains)
    sample = min(_SAMPLE, total // 10) if settings.temperature is None else 0
    sample = min(sample, total - starts) if starts else max(sample, chains)
    left = total - starts - sample
    reserve = (
        min(max(int(left * P["res"]), 60 * ((dimension or 0) + 1)), left // 2) if polish else 0
    )
    rounds = (left - reserve) // chains

    steps, proposals = settings.steps, settings.proposals
    if proposals is None:
        steps = steps or max(1, min(int(P["steps"]), rounds // 4))
        rounds = max(rounds, steps) if settings.steps else rounds
    else:
        steps = steps or max(1, rounds // proposals)
        rounds = steps * proposals
    planned = starts + sample + rounds * chains + reserve
    overrun = planned if polish and cap is None else 0
    return Budget(chains, sample, steps, rounds, cap or planned + overrun, overrun)
