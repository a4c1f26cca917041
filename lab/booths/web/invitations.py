"""Make and revoke the links by which viewers take part in a browser."""

import base64
import hmac
import re
import secrets
import sys
from importlib.util import find_spec
from pathlib import Path

from analysis.messages import InputError, require_one_of
from lab.session.enrolment import known_viewer, viewer_ids
from lab.store import links
from lab.store.database import Database
from lab.store.links import CROWD_PREFIX, Link
from lab.store.saving import journal
from lab.study.stored import open_study

USUAL_HOST, USUAL_PORT = "127.0.0.1", 8000
_PARTICIPANT = re.compile(r"[A-Za-z0-9][\w.@+-]{0,99}", re.ASCII)
_NO_IDS = (
    "undefined null none nan nil na id pid participant participantid prolificpid workerid assignmentidnotavailable"
)
"""What an address holds if its platform filled in no id. Many people would share such a name."""


def require_extra() -> None:
    if not all(map(find_spec, ("starlette", "uvicorn", "segno"))):
        raise InputError('This needs the extra web. In the checkout, run: pip install ".[web]"')


def new_token() -> str:
    return secrets.token_urlsafe(24)


def invite(study: str | Path, viewer: str | None = None, *, url: str | None = None, code: str | None = None) -> str:
    """Make a link by which a viewer, or a crowd, takes part in a browser.

    Only a hash of the link is stored, so it cannot be shown again.

    Parameters
    ----------
    study : str or Path
        The study's folder or file.
    viewer : str, optional
        The viewer's id. Without it, the link is an open one for a crowd.
    url : str, optional
        The address at which browsers reach `serve`.
    code : str, optional
        The completion code. By default, each participant of a crowd gets a code of their own.

    Returns
    -------
    str
        The link.

    Examples
    --------
    >>> viewlab.invite("new-study", "v01", url="https://lab.example").startswith("https://lab.example/v/")
    True

    References
    ----------
    The manual: docs/how-to/browser.md.
    """
    base = (url or f"http://{USUAL_HOST}:{USUAL_PORT}").rstrip("/")
    if not re.fullmatch(r"https?://[^\s/?#@]+(/[^\s?#]*)?", base):
        raise InputError(f"--url must be an address such as https://lab.example/test, not '{url}'.")
    if code is not None and not (0 < len(code) <= 100 and code.isprintable()):
        raise InputError("A completion code must be 1 to 100 characters on one line.")
    name, token = None if viewer is None else viewer_ids(viewer)[0], new_token()
    with open_study(study, create=True) as stored:
        journal.require_kind(stored.db, simulated=False)
        journal.require_distinct(stored.db, [name] if name else [], simulated=False)
        links.add(stored.db, Link(links.hashed(token), name, code=code))
    return f"{base}/v/{token}"


def revoke_links(study: str | Path, viewer: str | None = None) -> int:
    """Make a viewer's links invalid. A running server ends their session at once.

    Parameters
    ----------
    study : str or Path
        The study's folder or file.
    viewer : str, optional
        The viewer's id, or their id on a crowd's platform. Without it, the open links and the links of their
        participants are revoked.

    Returns
    -------
    int
        The number of links that were revoked.

    Examples
    --------
    >>> link = viewlab.invite("new-study", "v01")
    >>> viewlab.revoke_links("new-study", "v01")
    1

    References
    ----------
    The manual: docs/how-to/browser.md.
    """
    with open_study(study, change=True) as stored:
        return links.revoke(stored.db, None if viewer is None else known_viewer(stored, viewer))


def joined(db: Database, token: str, crowd: Link, participant: str) -> str:
    """A participant's own token. The same id gives the same one, so they can come back."""
    if not _PARTICIPANT.fullmatch(participant := participant.strip()):
        raise InputError("A participant id has up to 100 letters, digits and the signs . _ @ + -")
    if re.sub(r"[\W_]", "", participant.lower()) in _NO_IDS.split():
        raise InputError("The link did not hold your participant id. Please type the id that the platform gave you.")
    viewer = CROWD_PREFIX + participant.lower()
    secret = hmac.digest(token.encode(), viewer.encode(), "sha512")
    own, code = base64.urlsafe_b64encode(secret[:24]).decode(), crowd.code or secret[-5:].hex().upper()
    links.join(db, Link(links.hashed(own), viewer, crowd.hash, code, participant))
    return own


def show_qr(link: str, file: Path | None = None) -> None:
    """In the file, or else on the terminal if there is one."""
    if file or sys.stderr.isatty():
        require_extra()
        import segno

        if file:
            require_one_of(file.suffix.lower(), [".png", ".svg", ".pdf"], "ending for a QR code")
            segno.make(link).save(str(file), scale=8)
        else:
            segno.make(link).terminal(sys.stderr, compact=True)
