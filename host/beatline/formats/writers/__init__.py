"""Writes a recording as EDF+, BDF+, WFDB or CSV."""
