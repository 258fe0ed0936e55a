"""Black-box tests of how the binary speaks HTTP, one file a topic."""
