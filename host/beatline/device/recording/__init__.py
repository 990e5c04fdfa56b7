"""From a link's bytes to timed samples: the protocol, the clock and the recorder."""
