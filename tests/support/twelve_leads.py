"""Twelve leads projected from a synthetic heart vector. Each wave has one fixed direction."""

import numpy as np

from beatline.analysis.leads.names import STANDARD_LEADS
from beatline.synthetic import NORMAL_BEAT, synthesize

FS = 500
NAMES = list(STANDARD_LEADS)

_CHEST_DEG = (115, 94, 58, 47, 22, 0)  # from the left towards the front


def twelve_leads(duration_s=10, p_deg=55, qrs_deg=40, t_deg=30, late_s=0.0):
    """Gives (samples, leads) and the R times. With `late_s`, V1 to V3 have a further, late R."""

    def wave(name, shape=None):
        waves = {name: shape or NORMAL_BEAT[name]}
        return synthesize(duration_s, FS, waves=waves, noise_mv=0, wander_mv=0, seed=0)

    def vector(signal, frontal_deg, front):
        radians = np.radians(frontal_deg)
        return np.outer(signal, [np.cos(radians), np.sin(radians), front])

    heart = (
        vector(wave("P").signal, p_deg, 0.4)
        + vector(wave("R").signal, qrs_deg, 0.1)
        + vector(wave("Q").signal, qrs_deg + 50, -0.8)
        + vector(wave("S").signal, qrs_deg - 25, 2.0)
        + vector(wave("T").signal, t_deg, 0.7)
    )
    heart += np.random.default_rng(0).normal(0, 0.004, heart.shape)
    one, two = heart[:, 0], heart[:, :2] @ [0.5, np.sqrt(3) / 2]
    limb = [one, two, two - one, -(one + two) / 2, one - two / 2, two - one / 2]
    chest = [heart @ [np.cos(angle), 0, np.sin(angle)] for angle in np.radians(_CHEST_DEG)]
    if late_s:
        late = wave("R", NORMAL_BEAT["R"]._replace(after_r_s=late_s, sigma_s=0.014)).signal
        chest[:3] = [lead + 0.7 * late for lead in chest[:3]]
    return np.column_stack(limb + chest), wave("R").peak_s["R"]
