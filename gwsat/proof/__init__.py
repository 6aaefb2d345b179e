"""Logs why a bound holds, stores that as a certificate, and checks it. See docs/proofs.md."""
