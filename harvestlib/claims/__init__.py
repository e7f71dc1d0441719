"""Statements from a paper, each with a check that computes its verdict."""

from harvestlib.claims.cause import Cause
from harvestlib.claims.checks import (
    identity,
    inequality,
    number,
    observation,
    positive,
    search,
    unchecked,
)
from harvestlib.claims.claim import Claim, Finding, Mend, Outcome
from harvestlib.claims.scorecard import VERDICTS, Scorecard, check

__all__ = [
    "VERDICTS",
    "Cause",
    "Claim",
    "Finding",
    "Mend",
    "Outcome",
    "Scorecard",
    "check",
    "identity",
    "inequality",
    "number",
    "observation",
    "positive",
    "search",
    "unchecked",
]
