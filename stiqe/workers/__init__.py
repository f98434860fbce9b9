"""Where estimators run: worker processes, a Dask cluster, and a process of its own for each user's plugin."""
