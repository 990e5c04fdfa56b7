"""Puts the firmware on a board. `flash.py` has the steps in order."""
