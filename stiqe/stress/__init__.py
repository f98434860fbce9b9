"""What stress tests are made of. The tests themselves are in ``tests``, and are found by ``stress_tests``."""
