"""From a log of outages to the reliability table that makes a model agree with it."""
