"""Policies for several attitudes to risk, beside simple rules."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from vaxplan.arrays import Progress
from vaxplan.errors import InputError
from vaxplan.i18n import Message, template
from vaxplan.policy.options import Options
from vaxplan.policy.outcomes import Outcome, best_fixed_action
from vaxplan.policy.result import Policy
from vaxplan.policy.solve import solve_policy

_SHARED = ("format", "warnings", "start", "method", "seed", "fit", "model")
_GRID_PEOPLE = 300  # a small map shows no more
_KEPT_PEOPLE = 1_000  # up to which a table of values takes only 4 MB
_CHEAPER = template(
    "Vaccinating {percent:.4g}% at every step costs less on average than this approximate policy."
)
_SAFER = template(
    "Vaccinating {percent:.4g}% at every step costs less than this cautious policy, both on "
    "average and in the worst 5% of outbreaks. Try a risk nearer 0."
)


@dataclass(frozen=True)
class Comparison:
    """The first policy is the answer. `rules` maps each fixed share to what it leads to."""

    policies: Sequence[Policy]
    rules: dict[float, Outcome]

    @property
    def neutral(self) -> Policy:
        """The policy nearest to a risk of 0, from which caution is measured."""
        return min(self.policies, key=lambda policy: abs(policy.risk))

    def caution(self, policy: Policy) -> dict[str, float | None]:
        """What this policy adds to the mean cost, and takes off that of the worst outbreaks."""
        own, base = policy.outcome.tail_mean, self.neutral.outcome.tail_mean
        return {
            "extra_expected_cost": policy.expected_cost - self.neutral.expected_cost,
            "tail_saving": None if own is None or base is None else base - own,
        }

    @property
    def warnings(self) -> list[str]:
        found = [warning for policy in self.policies for warning in policy.warnings]
        first = self.policies[0]
        for share, rule in self.rules.items():
            approximate = first.mapping or first.method == "grid"
            if approximate and not first.risk and rule.expected_cost < 0.99 * first.expected_cost:
                found.append(Message(_CHEAPER, percent=100 * share))
            if first.risk > 0 and _outdoes(rule, first.outcome):
                found.append(Message(_SAFER, percent=100 * share))
        return list(dict.fromkeys(found))

    def to_dict(self) -> dict[str, Any]:
        documents = [policy.to_dict() for policy in self.policies]
        return documents[0] | {
            "warnings": self.warnings,
            "converged": all(policy.converged for policy in self.policies),
            "risks": [
                {key: item for key, item in each.items() if key not in _SHARED}
                | self.caution(policy)
                for policy, each in zip(self.policies, documents, strict=True)
            ],
            "rules": [{"share": share} | asdict(rule) for share, rule in self.rules.items()],
        }


def _outdoes(one: Outcome, other: Outcome) -> bool:
    if one.tail_mean is None or other.tail_mean is None:
        return False
    noise = 2 * math.hypot(one.tail_error or 0, other.tail_error or 0)
    cheaper = one.expected_cost < other.expected_cost * (1 - 1e-9)
    return cheaper and one.tail_mean < other.tail_mean - noise


def compare(policies: Sequence[Policy], shares: Sequence[float] = ()) -> Comparison:
    """Beside never vaccinating, and these fixed shares or else the best one."""
    first = policies[0]
    if not shares:
        shares = [first.model.actions[best_fixed_action(first._rule, first.start, first.seed)]]
    return Comparison(policies, {share: first.evaluate(share) for share in sorted({0.0, *shares})})


def solve_each(risks: Sequence[float], options: dict[str, Any], progress: Progress) -> list[Policy]:
    for risk in risks:
        Options(risk=risk)
    policies = []
    for risk in risks:
        policy = solve_policy(**options, risk=risk, progress=progress)
        policies.append(policy)
        if len(risks) > 1 and policy.model.population > _KEPT_PEOPLE:
            # Each table of values can take 400 MB, so keep only what is read from it.
            _ = policy.value, policy.loss
            policy._rule.values = None
    return policies


def grid(policies: Sequence[Policy], r0s: Sequence[float]) -> list[list[Policy]]:
    """The same problem for each R0, by a change of beta, and each of the policies' risks."""
    first = policies[0]
    model = first.model
    if model.infection == "linear" and r0s and max(r0s) * model.gamma > 1:
        raise InputError(
            "{--grid-r0}: at {r0:g} beta passes 1. Give values up to {most:.4g}, "
            "or use {--infection exponential}.",
            r0=max(r0s),
            most=1 / model.gamma,
        )
    options: dict[str, Any] = asdict(model) | {
        "start": first.start,
        "method": "ilao" if first.method == "ilao" else "exact",
        "mapping": first.mapping or "rescaled",
        "approximate_from": min(first._rule.size, _GRID_PEOPLE),
    }
    risks = sorted(policy.risk for policy in policies)
    del options["beta"]
    if model.continuous:
        del options["actions"]
    return [[solve_policy(beta=r0 * model.gamma, risk=k, **options) for k in risks] for r0 in r0s]
