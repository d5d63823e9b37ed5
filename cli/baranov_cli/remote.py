"""What the commands that talk to a cluster share: their flags, and following a job."""

import shlex
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from baranov_cli.display import say, warnings_to

if TYPE_CHECKING:
    from baranov.cluster.jobs import Job, Log

_ADDRESS = typer.Option(
    "--address",
    metavar="URL",
    envvar="RAY_API_SERVER_ADDRESS",
    show_default=False,
    help="The head's dashboard, such as http://127.0.0.1:8265.",
)
Address = Annotated[str, _ADDRESS]
OptionalAddress = Annotated[str | None, _ADDRESS]
Run = Annotated[str, typer.Argument(metavar="RUN", help="A job's id, or the --out that it was given.")]
NoWait = Annotated[bool, typer.Option("--no-wait", help="Return at once, and leave the job running.")]


def hint(command: str, job: "Job") -> str:
    return f"baranov jobs {command} {job.id} --address {shlex.quote(job.address)}"


def warn(message: str) -> None:
    say(f"warning: {message}", error=True)


def attend(work: Callable[["Log"], "Job"]) -> None:
    """Call `work` with a printer of log lines, say what can be done next, and exit as the job did."""
    try:
        with warnings_to(warn):
            job = work(say)
    except KeyboardInterrupt:
        say("\nStopped by Ctrl-C. A job that has been sent goes on: see `baranov jobs list`.")
        raise typer.Exit(1) from None
    if job.cause:
        say(f"error: {job.cause}", error=True)
    if job.exit_status is None:
        say(f"To follow it: {hint('follow', job)}")
    elif job.cause or job.state == "stopped":
        say(f"Job {job.id} is {job.state}. To go on: {hint('resume', job)}")
    if job.copy:
        say(f"Copied here: {job.copy}")
    elif job.exit_status in (None, 0, 3):
        say(f"To bring it home: {hint('fetch', job)} --out DIR")
    raise typer.Exit(job.exit_status or 0)
