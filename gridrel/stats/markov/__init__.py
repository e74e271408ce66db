"""Continuous-time Markov chains. Rates are per hour.

The direct methods only add, multiply and divide numbers that are not negative, so a probability of 1e-100 has as many
digits as one of 0.5, however far apart the rates are.
"""
