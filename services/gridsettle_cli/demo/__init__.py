"""The demonstration: an invented market day, played through the whole system."""
