"""Writes the steps by which stages prove their bounds. docs/certificates.md has the rules."""
