"""The service: its HTTP interface, its workers and its database."""
