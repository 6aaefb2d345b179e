"""Improves assignments by simplification, local search and SAT-guided moves."""
