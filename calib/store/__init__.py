"""Results in memory and on disk, and what lets a run resume."""
