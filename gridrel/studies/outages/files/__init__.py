"""From the log that a utility keeps to a table of interruptions."""
