"""Reads files and Python objects into the model's formulas and graphs, and writes files."""
