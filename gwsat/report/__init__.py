"""Writes text summaries, and self-contained HTML pages, which need the extra `report`."""
