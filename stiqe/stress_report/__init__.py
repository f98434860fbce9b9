"""The report of a stress run. Each test brings its own section; these are the parts around them."""
