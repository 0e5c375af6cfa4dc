"""What can be said of a wall without the toolchain: rate, memory, current and parts."""
