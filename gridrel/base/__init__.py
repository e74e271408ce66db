"""What every layer shares: errors, the table reader, progress and parallel execution."""
