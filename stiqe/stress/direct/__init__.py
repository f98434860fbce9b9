"""What the tests share that call an estimator's own code directly: interface, gradients and descent.

They pass over the shared options, such as ``crop``, as a user's training loop does. The functions that take an
estimator run in its own process, through ``Searcher.call``. Only they import PyTorch, and they return plain data.
"""
