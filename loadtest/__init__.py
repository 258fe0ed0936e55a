"""The demo sites, and the load tests that run against them."""
