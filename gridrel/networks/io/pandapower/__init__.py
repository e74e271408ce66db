"""Networks to and from pandapower. Only the writer imports pandapower itself."""
