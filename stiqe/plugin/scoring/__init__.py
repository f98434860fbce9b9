"""Calling an estimator: its shared options, resampling, batches and memory."""
