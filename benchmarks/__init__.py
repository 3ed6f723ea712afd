"""Speed and memory. Run `make benchmark` on an otherwise idle machine."""
