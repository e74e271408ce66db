"""Compare reinforcements, find them, and choose among them."""
