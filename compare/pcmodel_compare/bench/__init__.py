"""Timing methods on the catalogue's instances, and checking every radius."""
