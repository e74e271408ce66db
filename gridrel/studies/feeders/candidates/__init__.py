"""The reinforcements that a feeder study proposes."""
