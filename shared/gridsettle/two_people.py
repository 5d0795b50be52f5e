"""Which commands wait for a second person."""

TwoPeople = str
