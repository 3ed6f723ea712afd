"""What the aggregator believes of the fleet, and what it broadcasts. It never sees the plant."""
