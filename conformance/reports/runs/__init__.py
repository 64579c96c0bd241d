"""The report of a run, and the forms that it is written in."""
