"""Arrays in, tables out: no files and no printing.

`pipeline` runs three stages, and data only moves forward: `marks` finds the beats and waves,
`rhythm` says what each beat and each stretch of time is, and `measures` makes figures of that.
"""
