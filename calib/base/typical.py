"""Typical values that the command line, a study and a method all default to."""

# The share of biodegradable COD that a BOD test leaves inert, and half its range of 0.1 to 0.2 as
# two standard errors.
F_BOD, F_BOD_STDERR = 0.15, 0.025
