"""Records to an SD card. None of this is loaded unless the settings ask for it.

Whatever has to wait for the card is a generator, which yields to the main loop meanwhile.
"""
