"""Works with unsatisfiable cores: OLL, its incremental use, and MUS extraction."""
