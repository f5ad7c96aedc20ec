"""Checks of plant data, made before any fitting. They flag, and never change, a value."""
