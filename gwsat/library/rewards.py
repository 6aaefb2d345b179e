"""Keeps the name by which released pickles know `SoftRows`."""

from gwsat.library.soft_rows import SoftRows

Rewards = SoftRows
