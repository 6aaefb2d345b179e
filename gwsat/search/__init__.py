"""Finds answers and proves nothing: clause weighting, annealing, LNS, RINS and first models."""
