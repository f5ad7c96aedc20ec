"""From the description of a plant to one symbolic system of equations."""
