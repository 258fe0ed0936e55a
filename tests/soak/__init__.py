"""Mixed traffic for a long time, with every body verified: python3 -m soak --help."""
