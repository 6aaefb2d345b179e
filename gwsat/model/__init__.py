"""Defines problems as flat arrays with exact costs, and a run's results."""
