"""The indices of IEEE 1366 from a table of interruptions."""
