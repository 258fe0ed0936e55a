"""Starts, loads and stops real servers on loopback."""
