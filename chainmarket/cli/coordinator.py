"""`chainmarket coordinator`."""

from chainmarket.cli.common.connection import Connecting
from chainmarket.cli.common.services import Firms, Serving, run_service


def coordinator(service: Serving, connection: Connecting, firms: Firms = None) -> None:
    """Run the service that leads live rounds."""
    run_service("@coordinator", service, connection, firms)
