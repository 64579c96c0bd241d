"""The few types that every room shares. No I/O, and no sentences."""
