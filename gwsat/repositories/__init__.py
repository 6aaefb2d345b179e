"""Holds what subsolvers exchange: the incumbent, the constraint pool and the LP solution."""
