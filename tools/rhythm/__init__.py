"""Trains the networks of R times, beat types and irregular rhythm."""
