"""Commands for viewers in browsers."""

import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from analysis.messages import InputError, counted, log
from lab.cli.options import Host, Port, Study
from lab.cli.registration import RUN, command


@command(RUN, "serve shootout", interactive=True)
def serve(study: Study, host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Let invited viewers take part in their browsers, and watch all booths."""
    serve_until_stopped(study, host, port)


def serve_until_stopped(study: Path, host: str, port: int, viewer: str | None = None) -> None:
    from lab.booths.web.invitations import invite
    from lab.booths.web.servers import serve

    with serve(study, host=host, port=port) as served, suppress(KeyboardInterrupt):
        log.info(f"Serving at {served.url}, until Ctrl+C. The operator's page, which is not for viewers:")
        print(served.operator_link, flush=True)
        if viewer:
            log.info("To be a viewer yourself, open:")
            print(invite(study, viewer, url=served.url), flush=True)
        while True:
            time.sleep(1)


@command(RUN, "invite shootout --viewer v01 --url https://lab.example", interactive=True)
def invite(
    study: Study,
    viewer: Annotated[str | None, typer.Option(metavar="ID", help="Make this viewer's personal link.")] = None,
    crowd: Annotated[bool, typer.Option("--crowd", help="Make one link for all the workers of a crowd.")] = False,
    url: Annotated[
        str | None, typer.Option(metavar="BASE", help="The address at which browsers reach `serve`.")
    ] = None,
    code: Annotated[
        str | None, typer.Option(help="The completion code. By default, each worker gets their own.")
    ] = None,
    qr: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the QR code: png, svg or pdf.")] = None,
    revoke: Annotated[bool, typer.Option("--revoke", help="Make these links invalid instead.")] = False,
) -> None:
    """Print a link for a viewer or a crowd, or revoke it."""
    from lab.booths.web.invitations import invite, revoke_links, show_qr

    if crowd == (viewer is not None):
        raise InputError("Give --viewer ID for a personal link, or --crowd for an open one.")
    if revoke:
        revoked = revoke_links(study, viewer)
        if not revoked:
            raise InputError(f"{viewer or 'The crowd'} has no valid link, so nothing was revoked.")
        return log.info(f"Revoked {counted(revoked, 'link')}.")
    print(link := invite(study, viewer, url=url, code=code))
    sys.stdout.flush()
    if crowd:
        log.info("Let the crowdsourcing platform add ?participant=ID. Without that, the page asks for the id.")
    return show_qr(link, qr)
