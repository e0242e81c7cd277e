"""What a search minimises."""

from typing import Any

from vaxplan.allocation.outbreak import Cost, Outbreak
from vaxplan.scenario import Scenario

Assessment = Any


def search_cost(scenario: Scenario, seed: int) -> Cost:
    return Outbreak(scenario, totals_only=True)


def assess(*_: Any) -> Any:
    return None
