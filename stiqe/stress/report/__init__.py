"""The report of a stress run: the answers, each test's tables and plots, and the records."""
