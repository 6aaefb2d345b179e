"""Holds all that knows the operating system: time, memory, threads, forks and child processes."""
