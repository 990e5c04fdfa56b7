"""The samples themselves: their faults, their conditioning and how long signals are cut."""
