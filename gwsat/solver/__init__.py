"""Which stage runs when."""
