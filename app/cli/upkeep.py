"""jobs."""

import click

from app.cli.common import in_home, warn


@click.group()
def jobs() -> None:
    """Scheduled work."""


@jobs.command()
@in_home
def run() -> None:
    """Update health and the map, check alerts and send email. Safe to repeat from cron."""
    from app.services import jobs

    for line in jobs.run(warn):
        click.echo(line)
