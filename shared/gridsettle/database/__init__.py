"""The SQL database: the history of every service's state, and the read model of what was published."""
