"""The network that scores R times, from leads with noise added and from noise alone."""

from beatline.analysis.ensembles import Ensemble
from beatline.analysis.marks.time_score import time_features
from tools.rhythm.fitting import Examples, fit, joined, labelled
from tools.rhythm.library import Library

_STEPS = 6000


def examples(library: Library) -> Examples:
    shares = (
        (library.annotated, 3),
        (library.moving, 1),
        (library.retimed, 0.6),
        (library.noise, 1),
    )
    return joined(
        [
            labelled(time_features(lead.marked.rows), lead.is_real, share, lead.person)
            for leads, share in shares
            for lead in leads
            if len(lead.is_real)
        ]
    )


def fit_to(examples: Examples) -> Ensemble:
    return fit(examples, 2, _STEPS)
