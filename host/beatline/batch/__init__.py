"""Analyses many files into one output folder, on this computer's cores or a cluster."""
