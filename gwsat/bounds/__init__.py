"""Turns multipliers into a proved bound, and writes and checks certificates."""
