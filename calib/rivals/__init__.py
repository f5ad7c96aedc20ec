"""Predictions that need no process model, by which a model's skill is judged."""
