"""Provides what programs call: formulas to build, the solving functions, and the Solver."""
