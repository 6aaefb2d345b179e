"""Turns an instance into a vector program. A new relaxation is a new file here."""
