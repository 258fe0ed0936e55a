"""Black-box tests of several nodes that share a real Redis."""
