"""Links, which move bytes to and from a board and leave their meaning to `board`."""
