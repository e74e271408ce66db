"""Decision diagrams, which solve a static tree exactly."""
