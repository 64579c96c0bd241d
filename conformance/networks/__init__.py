"""What is said of a network, with no resolver under test."""
