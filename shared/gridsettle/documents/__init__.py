"""Documents for people, made from published messages."""
