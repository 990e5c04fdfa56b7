"""A Beatline board as a source: the host's side of the wire protocol."""
