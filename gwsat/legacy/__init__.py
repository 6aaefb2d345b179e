"""Reads inputs as earlier releases did, so that the certificates that those wrote still verify."""
