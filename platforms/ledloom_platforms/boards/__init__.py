"""What ledloom knows of each board: pins, links, bridges and programmers."""
