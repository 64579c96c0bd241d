"""From red cases to findings: the few things to mend in a resolver."""
