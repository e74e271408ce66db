"""Trees in which order matters: priority gates, spares, sequences and functional dependencies."""
