"""Integrate a symbolic system for batches of settings: compiled, or with CVODES."""
