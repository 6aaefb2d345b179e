"""Turns flags into library calls and prints the results. `commands` has a file for each."""
