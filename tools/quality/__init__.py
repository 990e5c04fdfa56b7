"""The board's quality figures: their vectors, and how good the verdict is."""
