"""``deckfield qgis``."""

from pathlib import Path
from typing import Annotated

import typer

from deckfield.cli.terminal import Overwrite, say
from deckfield.core.errors import InputError

commands = typer.Typer()


def _install(name: str | None) -> None:
    from deckfield.qgis.installing import install
    from deckfield.qgis.profiles import cautions, find_profiles

    profiles = find_profiles(name)
    notes = cautions(profiles)
    for profile in profiles:
        typer.echo(f"Installed and enabled in {install(profile)}")
    say(*notes)
    say("Restart QGIS, and look for deckfield in the Processing Toolbox.")


@commands.command()
def qgis(
    file: Annotated[
        Path | None,
        typer.Argument(help="With --zip, the file to write. By default, deckfield.zip."),
    ] = None,
    install: Annotated[
        bool, typer.Option("--install", help="Put the plugin in your QGIS profile, and enable it.")
    ] = False,
    as_zip: Annotated[
        bool,
        typer.Option(
            "--zip",
            help="Write the plugin as a file for Install from ZIP in QGIS's plugin manager.",
        ),
    ] = False,
    profile: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="With --install, the QGIS profile to install in. By default, the one that "
            "QGIS opens.",
        ),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Install the QGIS plugin, or write it as a zip file.

    The plugin adds deckfield's forecasts, advice and programmes to the Processing Toolbox. Give
    --install or --zip.
    """
    if not (install or as_zip):
        raise InputError.of("cli.qgis_has_nothing_to_do")
    if file and not as_zip:
        raise InputError.of("cli.file_without_zip", file=file)
    if profile is not None and not install:
        raise InputError.of("cli.profile_without_install")
    if as_zip:
        from deckfield.qgis.installing import write_zip

        path = file or Path()
        if path.is_dir():
            path /= "deckfield.zip"
        write_zip(path, overwrite)
        typer.echo(f"Wrote {path}")
        say("In QGIS, choose Plugins → Manage and Install Plugins → Install from ZIP.")
    if install:
        _install(profile)
