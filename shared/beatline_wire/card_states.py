"""What a board says of its card, in HELLO and STATUS."""

RECORDING = "recording"
STARTING = "starting"
STALLED = "stalled"  # recording, but within the last half minute the card kept the board waiting
MISSING = "missing"
PULLED = "pulled"
FULL = "full"
WRONG_FORMAT = "wrong-format"
FAILING = "failing"

# How many long flashes the LED gives for each state.
FLASHES = {STARTING: 1, STALLED: 1, MISSING: 2, PULLED: 3, FULL: 4, WRONG_FORMAT: 5, FAILING: 6}
