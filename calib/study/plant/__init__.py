"""What only the study of a plant has: its inputs, its balances, and the checks of both."""
