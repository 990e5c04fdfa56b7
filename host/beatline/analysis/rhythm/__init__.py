"""The second stage: from marks to what each beat and each stretch of time is."""
