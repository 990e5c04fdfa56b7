"""Trains the networks that judge beat types and irregular rhythm."""
