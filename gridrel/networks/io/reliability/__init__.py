"""Outage data from outside a network: a reliability table, its template, and typical figures."""
