"""Stage 1: find the file, or download it."""
