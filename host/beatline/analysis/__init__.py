"""Arrays in, tables out: no files and no printing.

`pipeline` shows the five steps in order. Data only moves forward: `marks` finds each lead's beats
and waves, `leads` combines them, `correction` applies a person's changes, `rhythm` says what each
beat and each stretch of time is, and `measures` makes figures of that.
"""
