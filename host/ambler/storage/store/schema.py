"""The store's tables. Format version N is what the first N migrations build.

A released migration never changes; a new format adds one to the end.
"""

APPLICATION_ID = int.from_bytes(b"Ambl", "big")

_OF_RECORDING = "recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE"

MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        """CREATE TABLE recordings (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            key TEXT NOT NULL UNIQUE,
            name TEXT NOT NULL,
            wearer TEXT NOT NULL,
            position TEXT NOT NULL,
            device INTEGER,
            session INTEGER,
            sensors TEXT NOT NULL,
            period_us REAL NOT NULL,
            samples INTEGER NOT NULL DEFAULT 0,
            first_us INTEGER,
            last_us INTEGER,
            added_utc REAL NOT NULL,
            assumed_utc_us INTEGER,
            revision INTEGER NOT NULL DEFAULT 0
        )""",
        "CREATE INDEX recordings_by_session ON recordings (device, session)",
        f"""CREATE TABLE chunks (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            {_OF_RECORDING},
            number INTEGER NOT NULL,
            samples INTEGER NOT NULL,
            runs BLOB NOT NULL,
            extremes BLOB NOT NULL,
            data BLOB NOT NULL,
            UNIQUE (recording, number)
        )""",
        f"""CREATE TABLE anchors (
            {_OF_RECORDING},
            time_us INTEGER NOT NULL,
            utc_us INTEGER NOT NULL,
            pace REAL NOT NULL,
            PRIMARY KEY (recording, time_us)
        ) WITHOUT ROWID""",
        f"""CREATE TABLE activities (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            {_OF_RECORDING},
            end_us INTEGER NOT NULL,
            activity TEXT NOT NULL,
            confidence INTEGER NOT NULL,
            model INTEGER NOT NULL,
            UNIQUE (recording, end_us)
        )""",
        f"""CREATE TABLE marks (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            {_OF_RECORDING},
            time_us INTEGER NOT NULL,
            UNIQUE (recording, time_us)
        )""",
        f"""CREATE TABLE labels (
            {_OF_RECORDING},
            start_us INTEGER NOT NULL,
            end_us INTEGER NOT NULL,
            activity TEXT NOT NULL,
            origin TEXT NOT NULL,
            confidence REAL
        )""",
        "CREATE INDEX labels_by_time ON labels (recording, start_us)",
        "CREATE TABLE accepted_devices (device INTEGER PRIMARY KEY)",
        """CREATE TABLE live_devices (
            device INTEGER PRIMARY KEY,
            seen_utc REAL NOT NULL,
            state TEXT NOT NULL
        )""",
        """CREATE TABLE destinations (
            id INTEGER PRIMARY KEY,
            url TEXT NOT NULL UNIQUE,
            chunks INTEGER NOT NULL DEFAULT 0,
            activities INTEGER NOT NULL DEFAULT 0,
            marks INTEGER NOT NULL DEFAULT 0
        )""",
        # A row here outlives its recording, until the destination has heard of the deletion.
        """CREATE TABLE sent_recordings (
            destination INTEGER NOT NULL REFERENCES destinations ON DELETE CASCADE,
            recording INTEGER NOT NULL,
            key TEXT NOT NULL,
            revision INTEGER NOT NULL,
            PRIMARY KEY (destination, recording)
        ) WITHOUT ROWID""",
        f"""CREATE TABLE sent_chunks (
            destination INTEGER NOT NULL REFERENCES destinations ON DELETE CASCADE,
            {_OF_RECORDING},
            number INTEGER NOT NULL,
            samples INTEGER NOT NULL,
            PRIMARY KEY (recording, number, destination)
        ) WITHOUT ROWID""",
    ),
    (
        f"""CREATE TABLE events (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            {_OF_RECORDING},
            kind INTEGER NOT NULL,
            number INTEGER NOT NULL,
            time_us INTEGER NOT NULL,
            timed INTEGER NOT NULL,
            UNIQUE (recording, kind, number)
        )""",
        "ALTER TABLE destinations ADD events INTEGER NOT NULL DEFAULT 0",
        # This table caches what was computed from a recording. `state` identifies the inputs.
        f"""CREATE TABLE diaries (
            {_OF_RECORDING} UNIQUE,
            state TEXT NOT NULL,
            data BLOB NOT NULL
        )""",
        "CREATE TABLE changes (id INTEGER PRIMARY KEY AUTOINCREMENT, change TEXT NOT NULL)",
        """CREATE TABLE signers (
            device INTEGER PRIMARY KEY,
            key_id TEXT NOT NULL,
            session INTEGER NOT NULL,
            sequence INTEGER NOT NULL,
            sample INTEGER NOT NULL
        )""",
        "CREATE TABLE identity (workspace TEXT NOT NULL)",
        "INSERT INTO identity VALUES (lower(hex(randomblob(6))))",
        "ALTER TABLE destinations ADD skipped INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE destinations ADD undeleted INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE destinations ADD not_before_utc REAL NOT NULL DEFAULT 0",
        # These columns hold the time that an undated recording was given at the destination, and
        # whether its labels there carry this workspace's tag.
        "ALTER TABLE sent_recordings ADD assumed_utc_us INTEGER",
        "ALTER TABLE sent_recordings ADD tagged INTEGER NOT NULL DEFAULT 0",
        """UPDATE sent_recordings
            SET assumed_utc_us = (SELECT assumed_utc_us FROM recordings WHERE id = recording)""",
        """UPDATE sent_recordings SET revision = -1
            WHERE assumed_utc_us IS NOT NULL AND recording IN (SELECT recording FROM anchors)""",
    ),
    (
        # Existing chunks stay as they are, so this takes no longer in a large store.
        "ALTER TABLE chunks ADD compressed INTEGER NOT NULL DEFAULT 0",
        # These columns divide a session among its wearers. `Entry` describes them.
        "ALTER TABLE recordings ADD series TEXT",
        "ALTER TABLE recordings ADD from_us INTEGER",
        "ALTER TABLE recordings ADD until_us INTEGER",
        "ALTER TABLE recordings ADD counts_from_start INTEGER NOT NULL DEFAULT 1",
        "CREATE INDEX recordings_by_series ON recordings (series)",
        "ALTER TABLE accepted_devices ADD accepted_utc REAL NOT NULL DEFAULT 0",
    ),
    (
        f"""CREATE TABLE gestures (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            {_OF_RECORDING},
            time_us INTEGER NOT NULL,
            name TEXT NOT NULL,
            confidence INTEGER NOT NULL,
            model INTEGER NOT NULL,
            number INTEGER NOT NULL,
            UNIQUE (recording, time_us)
        )""",
        "ALTER TABLE destinations ADD gestures INTEGER NOT NULL DEFAULT 0",
    ),
)
