"""What the methods see of a study: named numbers in, predictions and a likelihood out."""
