"""A sample as it is stored and sent: a 16-bit word, with a 2-bit state above a 14-bit count."""

COUNT_BITS = 14
COUNT_MASK = 0x3FFF
STATE_MASK = 0xC000

MEASURED = 0x0000
CLIPPED = 0x4000  # measured, with the ADC at an end of its range
LEAD_OFF = 0x8000  # measured, but an electrode was off: the count is no ECG
MISSED = 0xC000  # the tick was not served: the count means nothing

NO_SIGNAL_BIT = 0x8000  # set in both states that carry no ECG
