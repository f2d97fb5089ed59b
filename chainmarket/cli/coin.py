"""`chainmarket coin`."""

from chainmarket.cli.common.connection import Connecting
from chainmarket.cli.common.services import Serving, run_service


def coin(service: Serving, connection: Connecting) -> None:
    """Run the public-coin service."""
    run_service("@coin", service, connection)
