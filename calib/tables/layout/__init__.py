"""Stage 3: find the header, the direction and the columns of time among the cells."""
