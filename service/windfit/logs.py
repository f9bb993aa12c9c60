"""One log format for every process of the service."""

import logging


def configure_logging() -> None:
    """Send our own messages, and the libraries' warnings, to standard error."""
    logging.basicConfig(
        level=logging.WARNING, format="%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s"
    )
    logging.getLogger("windfit").setLevel(logging.INFO)
