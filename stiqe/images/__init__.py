"""Image files, the photos of a run, and the sample photos."""
