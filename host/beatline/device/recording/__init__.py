"""Reads a source to its end, stores it, and tells displays and outlets of it."""
