"""How well a top event's probability is known: moments, samples and fuzzy numbers."""
