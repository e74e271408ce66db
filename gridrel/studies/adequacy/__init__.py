"""Generation and transmission against the load of the whole system."""
