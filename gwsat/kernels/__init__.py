"""The compiled inner loops. They take NumPy arrays, release the GIL and print nothing."""

from gwsat.kernels import _native as native

__all__ = ["native"]
