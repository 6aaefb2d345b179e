"""Holds all that gwsat knows of PySAT's solvers: loading, budgets, phases and interrupts."""
