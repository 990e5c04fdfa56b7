"""The samples themselves: their faults and their conditioning."""
