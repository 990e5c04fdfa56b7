"""What the networks label, and at which rate."""

from beatline.analysis.signal.conditioning import WORK_HZ

NETWORK_HZ = 250
STEP = WORK_HZ // NETWORK_HZ
"""Conditioned samples to each of the network's."""

CLASSES = ("none", "P", "QRS", "T")
NONE, P, QRS, T = range(len(CLASSES))

PAST_PEAK = len(CLASSES)
"""An optional further output: how likely a sample of a P or T wave lies after its peak."""
