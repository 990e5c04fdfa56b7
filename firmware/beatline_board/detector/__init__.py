"""Shannon-energy R detection in integers, which allocates nothing once it is made.

Read `method` first: it holds the paper's steps. The rest is what real signals need besides.

    tracing                          before the steps: sample words to a trace with no gaps
    candidate, r_peak, templates     measure each peak of the envelope
    rules, features, classifier      decide it, in place of the paper's threshold
    history                          what the decisions have taught
    detector                         runs all that
    known_answer                     tests it at boot

docs/detector.md explains each, and derives the headroom.
"""

from beatline_board.detector.detector import MAX_BLOCK, Detector

__all__ = ["MAX_BLOCK", "Detector"]
