"""S-NAPTR: from a name and its services to the tree of candidates."""
