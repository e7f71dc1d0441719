"""Sections I and II: the case for two taxes, and the model."""

from harvestlib.claims import identity, positive, unchecked
from harvestlib.papers.ledger import Ledger
from harvestlib.papers.pradhan import MODEL
from harvestlib.papers.workings import put

CLAIMS = Ledger("model", kind="condition")

CLAIMS.add(
    "ban-lowers-revenue",
    "Section I",
    "Stopping all fishing of the prey would lower the regulator's revenue.",
    unchecked(
        "This motivates the model, and is not one of its results. It leaves open the taxes, and "
        "whether the revenue is steady or discounted."
    ),
    section="optimal tax",
)
CLAIMS.add(
    "predator-taxed-more",
    "Sections I and II",
    "The predator fetches the higher price, and is taken to bear the higher tax.",
    unchecked("This is an assumption of the model, not a statement about the optimal taxes."),
    section="optimal tax",
)
CLAIMS.add(
    "scarce-predator",
    "Sections II and VIII",
    "The model suits a predator much scarcer than its prey, as whales are beside krill.",
    unchecked("This is a premise about real fisheries, which the equations cannot test."),
)
CLAIMS.add(
    "predator-starves",
    "(1)",
    "Without prey, the predator dies out exponentially.",
    positive(-put(MODEL.per_capita["y"], {"x": "0", "E2": "0"})),
)
CLAIMS.add(
    "effort-equations",
    "(2)",
    "Each effort changes in proportion to its fleet's rent after tax.",
    identity(
        [f"lambda{n}*({f.rent} - {f.tax}*{f.catch})" for n, f in enumerate(MODEL.fleets, start=1)],
        [MODEL.rates[fleet.effort] for fleet in MODEL.fleets],
    ),
    kind="formula",
)
