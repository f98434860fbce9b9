"""What a plugin declares: an estimator, an impairment or a probe."""
