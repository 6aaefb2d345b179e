"""Benchmarks, long checks and examples. Run one from the checkout as `python -m scripts.NAME`."""
