"""Writing one lead as EDF+, BDF+, WFDB or CSV."""
