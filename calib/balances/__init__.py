"""Reconcile a plant's measurements with its balances. Nothing here knows a model or a table."""
