"""A user's own Markov chain."""
