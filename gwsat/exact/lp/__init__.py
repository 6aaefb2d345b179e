"""Bounds the cost by the LP relaxation, with branch and cut."""
