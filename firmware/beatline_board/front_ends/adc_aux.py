"""The ADC front end with a second channel: the voltage on `aux_pin`, just after each ECG sample."""

from array import array

import micropython
from micropython import const

from beatline_board.front_ends.adc import AdcFrontEnd, open_input
from beatline_board.settings import Settings
from beatline_board.wide_ring import WideRing, describe_channel
from beatline_wire.channels import CLIPPED
from beatline_wire.words import COUNT_BITS, COUNT_MASK

_TOP_CODE_COUNT = const(16_380)  # of a Pico's 12 bits

# Slots
_SUM_SHIFT = const(0)
_LOWEST_COUNT = const(1)
_HIGHEST_COUNT = const(2)


class AdcWithAux(AdcFrontEnd):
    def __init__(self, settings: Settings) -> None:
        self.wide_ring = ring = WideRing(settings.rate_hz, 2, repeats_words=True)
        super().__init__(settings, ring)
        lowest_mv, highest_mv = settings.adc_range_mv
        highest = min(self.count_of(highest_mv), _TOP_CODE_COUNT)
        slots = array("i", (self.sum_shift, self.count_of(lowest_mv), highest))
        aux = open_input(settings, settings.of_front_end["aux_pin"], None, None)
        self._parts = super().read, aux.read_burst, ring.tick, slots  # for the interrupt

    @micropython.viper
    def read(self) -> int:
        read_ecg, read_aux, tick_array, slots_array = self._parts
        word = int(read_ecg())
        slots = ptr32(slots_array)
        aux = int(read_aux()) >> 1 >> slots[_SUM_SHIFT]
        tick = ptr16(tick_array)
        tick[0] = word & int(COUNT_MASK)
        tick[1] = word >> int(COUNT_BITS) << 8
        tick[2] = aux
        tick[3] = 0 if slots[_LOWEST_COUNT] < aux < slots[_HIGHEST_COUNT] else int(CLIPPED) << 8
        return word

    def describe(self) -> dict:
        fields = super().describe()
        fields["front_end"] = "adc"
        fields["channels"] = [
            describe_channel("ECG", "ecg", "mV", fields["mv_per_count"], fields["zero_count"]),
            describe_channel("Aux", "aux", "mV", self.pin_mv_per_count),
        ]
        return fields
