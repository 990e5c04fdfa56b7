import numpy as np

from beatline.ecg import Ecg
from beatline.synthetic import synthesize
from beatline.view.beat_shapes import beat_shapes
from beatline.view.display_filter import FILTERS


def test_a_sound_cards_rate_gives_the_same_shapes_at_the_same_times():
    def shapes_at(fs):
        heart = synthesize(6, fs, noise_mv=0)
        offsets_s = np.arange(-200, 300) / 500
        return beat_shapes(
            Ecg(heart.signal, fs, "mV"), heart.peak_s["R"][2:4], offsets_s, FILTERS, 40
        )

    slow, fast = shapes_at(2000), shapes_at(44_100)
    for name in FILTERS:
        np.testing.assert_allclose(fast[name], slow[name], atol=0.003)
