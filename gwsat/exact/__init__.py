"""Proves answers optimal, by branch and bound or by cores."""
