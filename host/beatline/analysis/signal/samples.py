"""What a caller gives as a signal, as the array that every step takes."""

import numpy as np
from numpy.typing import ArrayLike

from beatline.ecg import Signal
from beatline.errors import InputError


def as_samples(signal: ArrayLike) -> Signal:
    """Floats, with NaN wherever a masked array has its mask."""
    try:
        if type(signal) is np.ndarray:  # a masked array is slow to make
            return np.asarray(signal, np.float64)
        return np.ma.filled(np.ma.asarray(signal, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The signal must be an array of numbers: {error}.") from error
