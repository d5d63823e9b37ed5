import json
from dataclasses import asdict
from typing import Annotated

import typer

from baranov_cli import options, remote
from baranov_cli.display import say, table, warnings_to


def register(app: typer.Typer) -> None:
    jobs = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    jobs.command("list")(list_)
    for command in (follow, stop, resume, fetch):
        jobs.command()(command)
    jobs.command(hidden=True)(execute)
    app.add_typer(jobs, name="jobs", help="List, follow, stop, resume and fetch submitted runs.")


def list_(
    address: remote.Address,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
) -> None:
    """List the runs that were submitted to a cluster."""
    from baranov.workflows.jobs import list_jobs

    jobs = list_jobs(address=address)
    if as_json:
        say(
            json.dumps(
                [{key: v for key, v in asdict(job).items() if key != "copy"} for job in jobs], indent=2
            )
        )
    elif jobs:
        rows = [(job.id, job.state, job.started, job.out, job.title) for job in jobs]
        say(table(("job", "state", "started", "out", "title"), rows, indent=""))
    else:
        say("No run has been submitted since the cluster's head started.")


def follow(run: remote.Run, address: remote.Address) -> None:
    """Print a job's log until it ends, and exit with its status."""
    from baranov.workflows.jobs import follow_job

    remote.attend(lambda log: follow_job(run, address=address, log=log))


def stop(run: remote.Run, address: remote.Address) -> None:
    """Stop a job. Its draws are kept."""
    from baranov.workflows.jobs import stop_job

    job = stop_job(run, address=address)
    if job.state == "stopped":
        say(f"Job {job.id} is stopped. To go on: {remote.hint('resume', job)}")
    else:
        say(f"Job {job.id} had already ended: {job.state}.")


def resume(
    run: remote.Run,
    address: remote.Address,
    draws: options.Draws = None,
    max_draws: options.MaxDraws = None,
    workers: options.Workers = None,
    max_time: options.MaxTime = None,
    tables_only: options.TablesOnly = False,
    no_wait: remote.NoWait = False,
) -> None:
    """Go on with a submitted run, or lengthen one that finished."""
    arguments = dict(locals())
    from baranov.workflows.submit import resume_job

    del arguments["no_wait"]
    remote.attend(lambda log: resume_job(**arguments, wait=not no_wait, log=log))


def fetch(
    run: remote.Run,
    out: Annotated[str, typer.Option("--out", metavar="DIR", help="A new folder here, or an earlier copy.")],
    address: remote.OptionalAddress = None,
) -> None:
    """Copy a run, finished or not, to this machine. An s3:// URL needs no --address."""
    from baranov.workflows.fetch import fetch_job
    from baranov_cli.summary import print_status

    with warnings_to(remote.warn):
        print_status(fetch_job(run, out, address=address))
    say(f"\nCopied here: {out}")


def execute() -> None:
    """The command of every job that is sent to a cluster."""
    from baranov.workflows.job_entry import drive_run, offer_run, read_request
    from baranov_cli.progress import follow

    request = read_request()
    if request["task"] == "offer":
        offer_run(request)
    else:
        tables_only = request["execution"]["tables_only"]
        follow(lambda progress: drive_run(request, progress), request["folder"], tables_only=tables_only)
