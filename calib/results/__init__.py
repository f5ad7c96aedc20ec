"""The results of a run: in memory, in words, in tables and on disk. Nothing here simulates."""
