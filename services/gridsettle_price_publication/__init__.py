"""Final prices, the overdue alarm, and the release of market schedules."""
