"""Decides what runs on an instance, and for how long. Start at pipeline.py."""
