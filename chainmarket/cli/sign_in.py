"""`chainmarket sign-in`."""

from chainmarket.cli.common.services import DEFAULT_STATE, State


def sign_in(state: State = DEFAULT_STATE) -> None:
    """Print a new link with which the operator signs in to the console."""
    from chainmarket.console.sign_in import Door

    print(Door(state).new_link())
