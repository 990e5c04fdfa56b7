"""What a board and a host both write into a .beat file. docs/file-format.md tells the rest."""

MAGIC = b"\x89BEAT\r\n"
CARD_VERSION = 2
CHANNELS_VERSION = 3
SECTOR_BYTES = 512

DESCRIPTION = ord("D")  # JSON
SAMPLES = ord("S")  # INDEX, then words
WIDE_SAMPLES = ord("W")  # INDEX, then wide samples: see channels.py
DRIFT = ord("C")  # DRIFT_PPM
BEATS = ord("B")  # INDEX of each R peak
QUALITY = ord("Q")
GAP = ord("G")
NOTE = ord("N")  # INDEX, then UTF-8
TRIGGER = ord("T")  # INDEX of a pulse, then TRIGGER_DELAY
PADDING = ord("P")  # fills a card's sector

INDEX = "<Q"
QUALITY_FIELDS = "<Q4H"  # index, three shares in 1/1000, kurtosis in 1/100
DRIFT_PPM = "<d"  # how much faster than nominal the samples come
TRIGGER_DELAY = "<H"  # as it was set, in ms
GAP_FIELDS = "<QQB"  # first index, length, cause

SLOW_CARD = 4  # a gap's cause
