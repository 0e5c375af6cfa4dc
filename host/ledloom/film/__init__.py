"""What a viewer would see of a wall, as a picture or a film, and the current that it draws."""
