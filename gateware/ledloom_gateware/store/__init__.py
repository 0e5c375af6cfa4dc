"""The memories that hold frames, and the rule by which they change roles."""
