"""Compares many solvers on many instances, by the rules of the MaxSAT Evaluation."""
