"""Seeded textbook fisheries in arbitrary units, with answers derived apart from the library."""
