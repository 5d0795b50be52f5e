"""What was published, indexed in the database. The console keeps it up to date, and the command line reads it too."""
