"""What the console knows: the topics followed into a read model, and the state of its connections."""
