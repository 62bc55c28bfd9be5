"""What a long step is doing now. The command line shows it; a program can listen to the logger."""

import logging

STATUS = logging.getLogger("heurfac.status")


def status(text: str) -> None:
    STATUS.debug("%s", text)
