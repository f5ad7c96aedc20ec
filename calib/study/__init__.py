"""A study file, validated and bound to its data, ready to simulate."""
