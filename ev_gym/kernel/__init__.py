"""The compiled core: one step of the plant, the aggregator's model and the observation."""
