"""Figures, the report, the live view and the review page."""
