"""Stage 2: split a text file or a sheet into a grid of cells."""
