"""The operator's console: an HTTP API and web pages."""
