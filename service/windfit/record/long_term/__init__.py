"""The step that turns a short record into the long term, against a long reference."""
