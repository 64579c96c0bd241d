"""Cases that are clearer as a table than written out one by one."""
