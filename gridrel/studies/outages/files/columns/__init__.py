"""Which column of a log holds which field."""
