"""Improves assignments by simplification, local search and conflict-driven moves."""
