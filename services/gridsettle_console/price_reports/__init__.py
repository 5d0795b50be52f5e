"""What an uploaded price report would change, and sending it."""
