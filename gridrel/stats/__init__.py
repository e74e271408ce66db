"""Probability distributions, confidence intervals and Markov chains."""
