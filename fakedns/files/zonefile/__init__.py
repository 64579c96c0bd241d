"""Master files (RFC 1035 section 5), as people really write them."""
