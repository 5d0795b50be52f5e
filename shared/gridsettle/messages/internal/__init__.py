"""Messages between services, in slots, cents and kW. They are not part of the public contract."""
