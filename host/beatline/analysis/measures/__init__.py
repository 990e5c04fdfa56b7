"""The last step: from all that is known to intervals, HRV and the summary."""
