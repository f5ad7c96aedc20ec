"""Stage 5: read the body into variables. A cell becomes a number in `numbers`."""
