"""The extended state space model: A, B, C and its update. It knows nothing of the plant."""
