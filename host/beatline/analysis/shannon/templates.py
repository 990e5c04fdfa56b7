"""Compares a candidate's shape with the templates: the shapes of recent candidates.

A shape has two parts. Its bends show fine detail, and tell a QRS from motion. Its slopes are
coarse, and also describe a wide, smooth beat.
"""

from beatline.analysis.loops import step
from beatline.analysis.shannon import candidate
from beatline.analysis.shannon.candidate import POINTS
from beatline.analysis.shannon.slots import ZERO, Slots, load, log2

KEPT = 8
TEMPLATE_SLOTS = 2 * POINTS
SLOTS = KEPT * TEMPLATE_SLOTS


@step
def compare_with_beats(measured: Slots, beats: Slots) -> None:
    """The candidate's distances to the nearest beat template, from 0 to 80."""
    to_beats = _nearest_distance(measured, candidate.BENDS, beats, KEPT)
    measured[candidate.BENDS_TO_BEATS] = measured[candidate.BENDS_TO_REJECTED] = to_beats
    measured[candidate.SLOPES_TO_BEATS] = _nearest_distance(measured, candidate.SLOPES, beats, KEPT)


@step
def compare_further(measured: Slots, beats: Slots, rejected: Slots) -> None:
    """Measure the distances to the nearest rejected template and to the last beat."""
    measured[candidate.BENDS_TO_REJECTED] = _nearest_distance(
        measured, candidate.BENDS, rejected, KEPT
    )
    measured[candidate.SLOPES_TO_REJECTED] = _nearest_distance(
        measured, candidate.SLOPES, rejected, KEPT
    )
    measured[candidate.SLOPES_TO_LAST_BEAT] = _nearest_distance(
        measured, candidate.SLOPES, beats, 1
    )


@step
def count_alike(measured: Slots, beats: Slots) -> int:
    """How many of the beats have slopes that differ from the candidate's by less than half."""
    bulk, count = _bulk(measured, candidate.SLOPES), 0
    for template in range(KEPT):
        count += 2 * _distance(measured, candidate.SLOPES, beats, template) < bulk
    return count


@step
def keep(measured: Slots, templates: Slots) -> None:
    """Store the candidate's shape in first place, and drop the oldest."""
    for slot in range(SLOTS - 1, TEMPLATE_SLOTS - 1, -1):
        templates[slot] = templates[slot - TEMPLATE_SLOTS]
    for slot in range(TEMPLATE_SLOTS):
        templates[slot] = measured[candidate.BENDS + slot]


@step
def _nearest_distance(measured: Slots, part: int, templates: Slots, count: int) -> int:
    """The distance of one part from that of the nearest of `count` shapes, against its bulk."""
    nearest = 0x1FFFF
    for template in range(count):
        nearest = min(nearest, _distance(measured, part, templates, template))
    ratio = log2(nearest >> 1) - log2(min(_bulk(measured, part) >> 1, 0xFFFF))
    return min(max(ratio + 64, 0), 80)


@step
def _distance(measured: Slots, part: int, templates: Slots, template: int) -> int:
    first, distance = template * TEMPLATE_SLOTS + part - candidate.BENDS, 0
    for point in range(POINTS):
        distance += abs(load(measured, part + point) - load(templates, first + point))
    return distance


@step
def _bulk(measured: Slots, part: int) -> int:
    bulk = 0
    for point in range(POINTS):
        bulk += abs(load(measured, part + point) - ZERO)
    return bulk
