"""The methods that solve one biconnected block of a network."""
