import re
from itertools import combinations

import numpy as np
import pytest

from beatline import Ecg
from beatline.view.assets import colours
from beatline.view.scale import PaperScale, choose_scale, follow_scale

# Roughly how linear RGB looks without red or without green cones.
DICHROMATS = {
    "protanopia": [[0.15, 1.05, -0.2], [0.11, 0.79, 0.1], [0, -0.05, 1.05]],
    "deuteranopia": [[0.37, 0.86, -0.23], [0.28, 0.67, 0.05], [-0.01, 0.04, 0.97]],
}


@pytest.mark.parametrize("gain", [0.2, 1, 3])
def test_calibrated_signals_get_the_standard_gain(synthetic, gain):
    scale = choose_scale(Ecg(gain * synthetic.signal, 250, "mV"))
    assert scale.caption == "25 mm/s · 10 mm/mV"


@pytest.mark.parametrize("units", ["mV", "counts"])
@pytest.mark.parametrize("gain", [1e-6, 0.01, 20, 1e7])
def test_any_other_signal_is_legible_and_its_caption_is_true(synthetic, gain, units):
    scale = choose_scale(Ecg(gain * synthetic.signal, 250, units))
    assert 9 < 1.45 * gain * scale.mm_per_unit < 27
    stated = float(re.search(r"(\S+) (mm/mV|counts in 10 mm)", scale.caption)[1])
    assert (stated if units == "mV" else 10 / stated) == pytest.approx(scale.mm_per_unit)
    assert ("mV" in scale.caption) == (units == "mV")


def test_a_live_gain_changes_only_when_counts_no_longer_fit(synthetic):
    def followed(gain, units):
        return follow_scale(
            PaperScale(0.01, units), Ecg(gain * synthetic.signal[:2500], 250, units)
        )

    assert followed(500, "counts") == followed(2000, "counts") == PaperScale(0.01, "counts")
    assert followed(6000, "counts") == PaperScale(0.002, "counts")
    assert followed(6000, "mV") == PaperScale(0.01, "mV")


@pytest.mark.parametrize("sight", DICHROMATS)
def test_the_waves_colours_differ_for_colour_blind_readers(sight):
    def seen(wave):
        linear = (np.array(list(bytes.fromhex(colours()[wave][1:]))) / 255) ** 2.2
        return 255 * np.clip(DICHROMATS[sight] @ linear, 0, 1) ** (1 / 2.2)

    for one, other in combinations(("p", "qrs", "t"), 2):
        assert np.linalg.norm(seen(one) - seen(other)) > 80
