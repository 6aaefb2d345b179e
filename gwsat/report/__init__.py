"""Self-contained HTML pages. These modules need the extra `report`."""
