"""Image files and their data ranges, the photos of a run, and the sample photos."""
