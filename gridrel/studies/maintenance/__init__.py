"""Maintenance processes: what the reliability-enhanced activity diagrams of Babczyński et al. express.

`files` reads a checked model. In `engine`, `rules` and `events` say what each event does to the model's state; `exact`
follows them through every state, and `simulation` through time. `markov` solves a chain that the user writes out.
"""
