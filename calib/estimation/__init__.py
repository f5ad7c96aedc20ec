"""What several steps share: the search for a peak, its uncertainty, draws from it, and scores."""
