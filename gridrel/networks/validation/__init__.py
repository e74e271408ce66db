"""From the cells that a user gives to checked tables."""
