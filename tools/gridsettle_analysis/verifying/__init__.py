"""Proves the invoices from Kafka's own records. It only reads, and shares no arithmetic with the billing service."""
