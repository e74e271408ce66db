"""The indices of IEEE 1366, measured from a utility's own log of outages."""
