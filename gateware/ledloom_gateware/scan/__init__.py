"""Decides when a scan begins, and brings each strand's bytes from the store to its transmitter."""
