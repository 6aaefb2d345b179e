"""Holds all that gwsat knows of PySAT's solvers: loading, budgets, proofs and interrupts."""
