"""Final prices, the overdue alert, and the release of market schedules."""
