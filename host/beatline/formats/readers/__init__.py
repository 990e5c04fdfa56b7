"""A module for each format. Each has `open_leads(path)`, and a row in `formats.catalogue`."""
