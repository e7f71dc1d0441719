"""The Gordon–Schaefer fishery with a taxed fleet: the model of the primer and of the examples."""

from harvestlib.model.model import Fleet, Model

MODEL = Model(
    equations={"x": "r*x*(1 - x/K) - q*E*x", "E": "eta*E*((p - tau)*q*x - c)"},
    parameters={"r": 1, "K": 100, "q": 0.01, "p": 10, "c": 2, "eta": 0.5, "tau": 0},
    fleets=[Fleet(effort="E", catch="q*E*x", rent="(p*q*x - c)*E", tax="tau")],
)
