import typer

from baranov_cli import options


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    folder: options.Folder,
    reference_series: options.ReferenceSeries = None,
    tables_only: options.TablesOnly = False,
) -> None:
    """Write a run's tables and report from the draws that it has so far."""
    from baranov.workflows.report import write_report
    from baranov_cli.summary import print_closing

    status = write_report(folder, reference_series=reference_series, tables_only=tables_only)
    print_closing(status, tables_only=tables_only)
