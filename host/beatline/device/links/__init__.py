"""Ways to reach a board. A link moves bytes, and leaves their meaning to `recording`."""
