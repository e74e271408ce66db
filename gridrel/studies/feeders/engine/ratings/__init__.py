"""What the branches and sources can carry after an outage, and which loads are shed."""
