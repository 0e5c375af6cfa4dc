"""Checks each request, obeys or refuses it, and replies."""
