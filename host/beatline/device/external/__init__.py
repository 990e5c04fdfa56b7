"""Sources without our firmware: an Arduino sketch, a Polar H10, and an LSL stream.

Each is a `Device`, which gives deliveries of samples. None can resend. `time_base` finds what was
lost, and `source` finds the beats. docs/sources.md says what is promised for each.
"""
