"""Holds the SAT engine's Python side, the totalizer, and all that knows PySAT's solvers."""
