"""Stage 4: give each row its time. `stamps` reads one cell, and `axis` the whole column."""
