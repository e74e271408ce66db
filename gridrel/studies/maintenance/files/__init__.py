"""Maintenance models from TOML."""

FILE_KEYS = ("kind", "version", "top", "notes", "fail_while_down", "initial", "failed", "times_hours")
"""Keys of the whole file. TOML puts them into the last table if they are written below one."""
