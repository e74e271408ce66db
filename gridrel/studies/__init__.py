"""One question each, and the indices that they share."""
