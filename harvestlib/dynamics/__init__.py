"""What a model does: orbits, equilibria, stability, bifurcations and cycles."""
