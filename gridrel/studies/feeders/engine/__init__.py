"""Radially operated networks: who loses supply after each fault, and for how long."""
