"""The least load shedding in one state of the system."""
