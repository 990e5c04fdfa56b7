"""Applies a person's corrections to the marks, before they are interpreted."""
