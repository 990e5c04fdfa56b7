"""How the pulses of a board's trigger compare with the beats that the analysis found."""

import numpy as np

from beatline.analysis.signal.pairing import UNPAIRED, partners
from beatline.result import Analysis
from beatline.view.report.wording import Figure

_REACH_S = 0.15


def trigger_figures(analysis: Analysis) -> list[Figure]:
    pulses_s = analysis.ecg.board_triggers_s
    if pulses_s is None:
        return []
    beats_s = analysis.beats["r_peak_s"].to_numpy(np.float64)
    partner = partners(pulses_s, beats_s, _REACH_S)
    is_right = partner != UNPAIRED
    lags_ms = 1000 * (pulses_s[is_right] - beats_s[partner[is_right]])
    figures = [
        Figure("Pulses at a beat", f"{len(lags_ms):,} of {len(pulses_s):,}"),
        Figure("Beats with no pulse", f"{len(beats_s) - len(lags_ms):,}"),
    ]
    if len(lags_ms):
        early_ms, median_ms, late_ms = np.percentile(lags_ms, (1, 50, 99))
        figures.append(Figure("Median time after R", f"{median_ms:+z.0f}", "ms"))
        figures.append(Figure("98 % within", f"{early_ms:+z.0f} to {late_ms:+z.0f}", "ms"))
    return figures
