"""The checks that take too long for the tests, and the oracles that both use."""
