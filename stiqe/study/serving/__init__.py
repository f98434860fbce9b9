"""Serving a study to viewers, in a laboratory or through a crowd platform."""
