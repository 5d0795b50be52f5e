"""What the steps that work for each participant keep of its facts."""
