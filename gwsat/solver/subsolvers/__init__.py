"""Holds a file for each subsolver: when it applies, its claim to time and memory, and its start.

Most import their algorithm only in `run`, since loading them all takes longer than a small file.
"""
