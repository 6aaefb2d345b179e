"""Checks the steps of a proof. It searches for nothing, and shares no code with any prover."""
