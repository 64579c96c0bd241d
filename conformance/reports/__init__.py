"""The results of a run, and the forms that they are written in."""
