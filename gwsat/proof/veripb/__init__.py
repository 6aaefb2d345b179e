"""Writes a certificate as a proof for the checker VeriPB. docs/veripb.md has the derivations."""
