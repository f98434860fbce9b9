"""Whether two estimators are the same, and which conventions make them differ."""
