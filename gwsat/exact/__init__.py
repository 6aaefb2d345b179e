"""Proves answers optimal, by branch and bound, cores or cost tightening."""
