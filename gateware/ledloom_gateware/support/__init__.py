"""What every package needs besides gateware: errors, files, the cache and the tool runner."""
