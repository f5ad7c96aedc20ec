"""What a study may say, and how that is read and proofread. It knows no data and no simulator."""
