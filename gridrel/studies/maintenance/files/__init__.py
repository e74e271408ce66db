"""Maintenance models from TOML."""
