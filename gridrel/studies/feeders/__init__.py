"""Interruptions with protection, switching and restoration."""
