"""Instances for the tests, and ways to judge a result that share no code with the solver."""
