"""Shannon-energy R detection in integers, which allocates nothing once it is made.

The steps, in order: `filters` (trace and band-pass), `envelope` (Shannon energy and its peaks),
`candidate`, `r_peak`, `sharpness` and `templates` (measuring a peak), `rules` (the obvious
decisions), `features` and `classifier` (the others), and `history`.
`steps` runs them. docs/detector.md explains each, and derives the headroom.
"""

from beatline_board.detector.steps import MAX_BLOCK, Detector

__all__ = ["MAX_BLOCK", "Detector"]
