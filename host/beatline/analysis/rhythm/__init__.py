"""The step that interprets: from marks to what each beat and each stretch of time is."""
