"""Biokinetic models as data: Gujer matrices, their parameters and their plugins."""
