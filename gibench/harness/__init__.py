"""Plan runs, carry them out in isolation, and store them."""
