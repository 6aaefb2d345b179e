"""Programs that show the library in use, and the writer of cnf_examples."""
