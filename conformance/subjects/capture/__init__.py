"""A closed MME, as a capture of its packets shows it."""
