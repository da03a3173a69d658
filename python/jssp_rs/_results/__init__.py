"""What a run returns, and what a user does with it: check, save and plot."""
