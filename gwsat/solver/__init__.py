"""Decides which stage runs when, runs the stages, and builds the result."""
