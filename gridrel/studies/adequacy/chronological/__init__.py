"""Years simulated hour by hour, with outages that last and stores that run empty."""
