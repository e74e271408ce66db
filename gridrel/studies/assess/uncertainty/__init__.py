"""The spread of the indices that uncertain outage data cause."""
