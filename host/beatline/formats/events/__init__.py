"""An experiment's events: from a table, a trigger channel, or a recording's notes and markers."""
