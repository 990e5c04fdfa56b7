"""Calibrates the errors that Beatline states for its intervals."""
