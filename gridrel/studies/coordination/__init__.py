"""Timed fault trees, and the delays of distance relays."""
