"""The public coin's arithmetic: commit, reveal, and what follows from a reveal."""

import hashlib
import secrets

from protocol_messages.coin import Reveal
from protocol_messages.settings import CoinSide, Settings


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def fresh_seed() -> int:
    return secrets.randbits(53)  # survives any JSON reader


def toss(seed: int | None, forced: CoinSide | None) -> Reveal:
    """The nonce keeps a drawn seed from being found by trying seeds against the commitment. A given
    seed is no secret from whoever gave it, and its run must repeat exactly."""
    if seed is None:
        return Reveal(seed=fresh_seed(), nonce=secrets.token_hex(32), forced=forced)
    return Reveal(seed=seed, nonce=_sha256(f"nonce:{seed}"), forced=forced)


def commitment(round_id: str, reveal: Reveal) -> str:
    return _sha256(f"{round_id}:{reveal.seed}:{reveal.nonce}:{reveal.forced or ''}")


def side(reveal: Reveal, settings: Settings) -> CoinSide:
    """`reduce` with probability α."""
    draw, (chances, out_of) = int(_sha256(f"coin:{reveal.seed}"), 16), settings.alpha.as_integer_ratio()
    return reveal.forced or ("reduce" if draw * out_of < chances * 2**256 else "keep")
