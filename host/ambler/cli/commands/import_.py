"""Store app exports, card logs and captures.

If one file fails, none is stored. Samples that the store already holds are not stored again.
"""

import argparse
from pathlib import Path

from ambler.cli import listing, options
from ambler.cli.reading import add_reading, reading_options, warn_of_ignored_reading


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", type=Path, nargs="+", help="a file, archive, folder or card")
    add("--name", help="what to call the recording (default: the file's name)")
    add("--start", metavar="TIME", help="when an undated recording began, like 2026-03-14T09:30")
    options.add_influx(parser)
    options.add_model(
        parser,
        "the model that the device ran, to name the activities in a capture or card log "
        "(default: the workspace's, or the one shipped)",
    )
    options.add_json(parser)
    add_reading(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.frames import frames_file
    from ambler.storage.classes import warn_of_near_names
    from ambler.storage.ingest.importing import import_files
    from ambler.storage.store import Store
    from ambler.storage.store.moments import utc_of

    url = options.influx_url(args)
    warn_of_ignored_reading(args, args.files)
    if args.model and not any(map(frames_file, args.files)):
        reason = "it only names the activities in a capture or card log"
        options.warn_ignored(args, "--model", because=reason)
    done = import_files(
        args.files,
        args.workspace,
        reading_options(args),
        name=args.name,
        start_utc=utc_of(args.start) if args.start else None,
        model=args.model,
    )
    with Store(args.workspace) as store:
        facts = [listing.recording_facts(store, entry) for entry in done.recordings]
    warn_of_near_names(done.did_you_mean)
    options.update_influx(url, args.workspace)
    text = (
        f"{done.samples:,} samples read, {done.new_samples:,} of them new to the store; "
        f"{done.lost:,} lost in {done.gaps:,} gap(s).\n{listing.recordings_table(facts)}"
    )
    options.report(args, vars(done) | {"recordings": facts}, text)
