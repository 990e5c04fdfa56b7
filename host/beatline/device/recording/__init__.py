"""From a link's bytes to samples in their place: the protocol, the clock and the recorder."""
