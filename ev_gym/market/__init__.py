"""The reserve market: its blocks, prices and settlement. It knows the fleet only by its record."""
