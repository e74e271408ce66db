"""The supply to each load, from connectivity and generation capacity."""
