"""From votes to scales, to figures for each estimator, and to a report."""
