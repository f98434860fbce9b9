"""Designing a study: which pairs it shows, in which tasks, and the folder that holds them."""
