"""Fault trees with time dependencies (Babczyński et al.). Every time is in milliseconds."""
