"""The evidence that ``ledloom verify`` gathers: proofs, and simulations judged at the pins."""
