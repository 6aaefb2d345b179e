"""Solves a vector program, which gives vectors and multipliers."""
