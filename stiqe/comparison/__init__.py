"""Whether an estimator gives a method's scores, and if not, why. It serves ``stiqe compare`` and ``conformance``."""
