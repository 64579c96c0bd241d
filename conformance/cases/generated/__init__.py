"""Cases that are made by a program."""
