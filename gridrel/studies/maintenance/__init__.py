"""Maintenance processes: what the reliability-enhanced activity diagrams of Babczyński et al. express.

`reader` makes a checked `Model`. `rules` says what each event does to its state; `exact` follows those rules through
every state, and `simulation` through time.
"""
