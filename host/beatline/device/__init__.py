"""Finds, flashes and simulates boards, and reads samples from them and from other devices."""
