"""Finds a group MUS: groups of hard constraints that cannot all hold, with none to spare."""
