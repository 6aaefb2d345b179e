"""Offers gwsat under the interfaces of other libraries, one in each module."""
