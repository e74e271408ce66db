"""Outage, switch and customer data from outside a network: a reliability table, its template, and typical figures."""
