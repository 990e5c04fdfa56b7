"""Signal quality, once a second: by ulab where the build has it, and else in integers."""
