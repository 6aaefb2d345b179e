"""Bounds a quadratic cost by branch and bound on the semidefinite relaxation."""
