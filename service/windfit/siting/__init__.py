"""What siting asks of a record: energy and extreme wind."""
