"""The day-ahead answer: fixed bids from past days, tried on others, and a report."""
