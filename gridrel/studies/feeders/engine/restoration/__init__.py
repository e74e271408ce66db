"""Restoring supply over normally open ties, within their limits."""
