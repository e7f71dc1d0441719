"""Every claim keeps its verdict. The expected ones are in verdicts/, one file for each paper."""

import json
from pathlib import Path

import pytest

from harvestlib.papers import PAPERS, claims_of


def pinned(paper):
    return json.loads((Path(__file__).parent / "verdicts" / f"{paper}.json").read_text())


@pytest.mark.parametrize("paper", PAPERS)
def test_each_claim_has_its_own_key_and_a_pinned_verdict(paper):
    assert [claim.key for claim in claims_of(paper)] == list(pinned(paper))


@pytest.mark.parametrize(
    ("paper", "claim"),
    [pytest.param(p, claim, id=f"{p}-{claim.key}") for p in PAPERS for claim in claims_of(p)],
)
def test_verdict(paper, claim):
    finding = claim.judge(paper)
    assert finding.verdict == pinned(paper)[claim.key], finding.evidence
    assert finding.confirmed == (finding.verdict == "contradicted")
