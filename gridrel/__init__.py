"""Power network reliability."""
