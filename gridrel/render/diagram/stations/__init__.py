"""Substations as an engineer draws them: horizontal busbars and vertical bays, from the sources down to the loads.

`switchgear` recognises each station's arrangement, `wiring` decides what lies above what, `grid` finds the rows and
columns, and `layout` puts the conductors and symbols on them.
"""
