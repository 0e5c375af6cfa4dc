"""Running a wall unattended: playlists, the schedule, and control while it runs."""
