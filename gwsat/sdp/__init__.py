"""From a vector program to vectors and multipliers."""
