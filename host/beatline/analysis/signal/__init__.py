"""The samples' faults and conditioning, and the tools for times that all steps share."""
