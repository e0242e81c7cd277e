"""How the evaluations are divided among the random sample, the cooling and the refinement."""

from dataclasses import dataclass

from vaxplan.annealing import checks
from vaxplan.annealing.settings import Settings
from vaxplan.i18n import Message

_SAMPLE = 100
_STEPS = 100
_REFINEMENT_SHARE = 0.4
_USER_STATE_EVALUATIONS = 20_000


@dataclass(frozen=True)
class Budget:
    chains: int
    sample: int  # random points, for the first temperature and for starts
    steps: int
    rounds: int  # of proposals, over all steps
    limit: int  # on all evaluations
    overrun: int  # the part of the limit that serves only to finish refining the best point
    early: int  # the part of the limit that refinement may use before the cooling ends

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
        remedy = Message("Allow one for each of the {count} starts.", count=starts)
        raise checks.refusal("max_evaluations", cap, remedy)
    if chains is None:
        chains = max(starts, _usual_chains(settings, dimension, cap))
    elif cap is not None and cap < chains:
        remedy = Message("Allow one for each of the {count} chains.", count=chains)
        raise checks.refusal("max_evaluations", cap, remedy)

    usual = _USER_STATE_EVALUATIONS if dimension is None else min(2000 * (dimension + 1), 200_000)
    total = cap or max(usual, 500 * chains)
    # With `proposals`, the cooling is the user's to size, and it has first call on the cap.
    interleaved = polish and settings.hops and settings.proposals is None
    sample = 0
    if settings.temperature is None and interleaved:
        sample = min(_SAMPLE, total // 30)
    elif settings.temperature is None:
        sample = min(_SAMPLE, total // 10 if settings.proposals is None else total // 2)
    sample = min(sample, total - starts) if starts else max(sample, chains)
    left = total - starts - sample
    if interleaved:
        least = chains * (settings.steps or 1)
        reserve = max(0, left - max(int(left * _cooling_share(total, dimension or 1)), least))
    else:
        gradients = 60 * ((dimension or 0) + 1)
        reserve = min(max(int(left * _REFINEMENT_SHARE), gradients), left // 2) if polish else 0
    rounds = (left - reserve) // chains

    steps, proposals = settings.steps, settings.proposals
    if proposals is not None:
        steps = steps or max(1, rounds // proposals)
        rounds = steps * proposals
    elif steps is not None:
        rounds = max(rounds, steps)
    else:
        steps = max(1, min(_STEPS, rounds // 4))
    planned = starts + sample + rounds * chains + reserve
    overrun = planned if polish and cap is None else 0
    early = reserve if interleaved else 0
    return Budget(chains, sample, steps, rounds, cap or planned + overrun, overrun, early)


def _cooling_share(total: int, dimension: int) -> float:
    """Beside basin hopping. A short cooling achieves little, so a small budget gives it least."""
    return 0.15 * min(max(total / (1000 * dimension), 1 / 3), 1)


def _usual_chains(settings: Settings, dimension: int | None, cap: int | None) -> int:
    """Few dimensions are best served by many short chains, and many by a few long ones."""
    if settings.visiting != "mixed" or not dimension:
        return 1
    chains = max(2, min(12, 24 // dimension))
    return chains if cap is None else max(1, min(chains, cap // 100))
