"""Gets frames to boards through any transport, and does no input or output itself."""
