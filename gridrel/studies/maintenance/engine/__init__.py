"""A maintenance model, its Markov chain and its simulation."""
