"""Reads formulas from DIMACS files and from Python objects, and writes WCNF."""
