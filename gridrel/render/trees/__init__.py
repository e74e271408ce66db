"""Drawings of fault trees."""
