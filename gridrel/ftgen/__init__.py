"""From a network, a load and a supply rule to a fault tree, cut sets and probabilities."""
