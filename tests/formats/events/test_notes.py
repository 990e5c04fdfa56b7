"""Events from a recording's notes, and from the edges at a board's marker pin."""

import numpy as np
import pytest

from beatline.ecg import Ecg, Note
from beatline.formats.events.notes import note_events

LOW, HIGH = "marker low", "marker high"


@pytest.mark.parametrize(
    ("edges", "expected"),
    [
        ([(5, LOW), (5.01, HIGH), (9, LOW), (9, HIGH)], [(5, 0), (9, 0)]),
        ([(5, HIGH), (5.01, LOW), (9, HIGH), (9, LOW)], [(5, 0), (9, 0)]),
        ([(5, LOW), (25, HIGH), (40, LOW)], [(5, 20), (40, 20)]),
    ],
)
def test_a_pulse_at_the_marker_pin_is_one_event(edges, expected):
    notes = tuple(Note(*note) for note in [*edges, (50, "cough")])
    events = note_events(Ecg(np.zeros(600), 10, "mV", notes=notes))
    assert events == [*((*each, "marker") for each in expected), (50, 0, "cough")]
