"""Equilibria, stability and optimal taxes of harvesting models, from their equations."""

from harvestlib import claims
from harvestlib.dynamics.equilibria import equilibria
from harvestlib.dynamics.simulation import simulate
from harvestlib.economics.fishery import closing_tax
from harvestlib.economics.open_access import bionomic_equilibrium
from harvestlib.economics.optimum import optimal_equilibrium
from harvestlib.economics.sustainable_yield import msy
from harvestlib.errors import ModelError, NoSolutionError
from harvestlib.model.model import Fleet, Model
from harvestlib.model.parser import formula
from harvestlib.names import Name
from harvestlib.papers import check_paper
from harvestlib.table import Table
