"""The analysis of a user's own fault tree."""
