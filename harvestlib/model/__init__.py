"""Equations in, a checked and compiled model out."""
