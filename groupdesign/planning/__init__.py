"""Power, and the script that analyses the trial as it was planned."""
