"""Black-box tests of what operators use: purging, the admin listener, the access log and signals."""
