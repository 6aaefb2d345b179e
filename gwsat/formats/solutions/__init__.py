"""Reads what solvers print, and tables of the best costs that are known."""
