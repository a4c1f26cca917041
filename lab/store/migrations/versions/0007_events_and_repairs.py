"""Each fact gets one home: a visit's events, and each version of the settings. Repairs and backups are recorded."""

import hashlib
import json
from collections import Counter

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_VIEWER = "CONSTRAINT fk_{0}_viewer_id FOREIGN KEY(viewer_id) REFERENCES viewers (id) ON DELETE CASCADE"
_TABLES = {
    "snapshots": "hash TEXT NOT NULL, content TEXT NOT NULL, CONSTRAINT pk_snapshots PRIMARY KEY (hash)",
    "seats": "id TEXT NOT NULL, viewer_id INTEGER NOT NULL, sitting_id TEXT NOT NULL, "
    f"CONSTRAINT pk_seats PRIMARY KEY (id), {_VIEWER.format('seats')}, "
    "CONSTRAINT fk_seats_sitting_id FOREIGN KEY(sitting_id) REFERENCES sittings (id)",
    "clips_set_aside": "id TEXT NOT NULL, stimulus TEXT NOT NULL, reason TEXT NOT NULL, set_at TEXT NOT NULL, "
    "undone_at TEXT, CONSTRAINT pk_clips_set_aside PRIMARY KEY (id)",
    "amendments": "id TEXT NOT NULL, viewer_id INTEGER NOT NULL, method TEXT, session INTEGER, position INTEGER, "
    'question INTEGER, "old" TEXT NOT NULL, "new" TEXT NOT NULL, reason TEXT NOT NULL, made_at TEXT NOT NULL, '
    f"CONSTRAINT pk_amendments PRIMARY KEY (id), {_VIEWER.format('amendments')}",
    "withdrawals": "trace TEXT NOT NULL, CONSTRAINT pk_withdrawals PRIMARY KEY (trace)",
    "events": "id TEXT NOT NULL, viewer TEXT NOT NULL, number INTEGER NOT NULL, kind TEXT NOT NULL, "
    "subject TEXT NOT NULL, value TEXT NOT NULL, detail TEXT NOT NULL, at TEXT NOT NULL, "
    "CONSTRAINT pk_events PRIMARY KEY (id)",
    "recalls": "viewer TEXT NOT NULL, CONSTRAINT pk_recalls PRIMARY KEY (viewer)",
    "backups": "id TEXT NOT NULL, file TEXT NOT NULL, trials INTEGER NOT NULL, made_at TEXT NOT NULL, "
    "CONSTRAINT pk_backups PRIMARY KEY (id)",
}
_INDEXES = [
    ("viewers", "simulated"),
    ("trials", "sitting_id"),
    ("links", "viewer"),
    ("links", "parent"),
    ("events", "viewer"),
    ("seats", "viewer_id"),
]
_CODE = "name = 'completion code'"
_TESTS = (
    "name IN ('vision test: acuity', 'vision test: colour', "
    "'qualification: vision', 'qualification: steps', 'qualification: pairs')"
)


def upgrade() -> None:
    for table, columns in _TABLES.items():
        op.execute(f"CREATE TABLE {table} ({columns})")
    for table, column in _INDEXES:
        op.execute(f"CREATE INDEX ix_{table}_{column} ON {table} ({column})")
    _add_seats(op.get_bind())
    op.execute("UPDATE links SET platform_id = substr(viewer, 7) WHERE parent IS NOT NULL AND platform_id IS NULL")
    for column in ("settings", "clips"):
        _move_to_snapshots(op.get_bind(), column)
    _move_to_events(op.get_bind())


def _hash(text: str) -> str:
    """New rows get a hash as their id. So copies of one database still agree after each was migrated."""
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _add_seats(connection: sa.Connection) -> None:
    seated = sa.text(
        "SELECT DISTINCT name, viewer_id, sitting_id FROM trials "
        "JOIN sessions ON sessions.id = session_id JOIN viewers ON viewers.id = viewer_id"
    )
    for name, viewer, sitting in connection.execute(seated).all():
        row = {"id": _hash(sitting + name), "viewer": viewer, "sitting": sitting}
        connection.execute(sa.text("INSERT INTO seats VALUES (:id, :viewer, :sitting)"), row)


def _move_to_snapshots(connection: sa.Connection, column: str) -> None:
    """One sitting at a time, since all of them together may not fit in memory."""
    op.execute(f"ALTER TABLE sittings ADD COLUMN {column}_hash TEXT")
    stored = set(connection.scalars(sa.text("SELECT hash FROM snapshots")))
    read = sa.text(f"SELECT CAST({column} AS TEXT) FROM sittings WHERE id = :id")
    replace = sa.text(f"UPDATE sittings SET {column}_hash = :hash, {column} = '{{}}' WHERE id = :id")
    for sitting in connection.scalars(sa.text("SELECT id FROM sittings")).all():
        content = connection.execute(read, {"id": sitting}).scalar_one()
        row = {"id": sitting, "hash": _hash(content), "content": content}
        if row["hash"] not in stored:
            connection.execute(sa.text("INSERT INTO snapshots VALUES (:hash, :content)"), row)
            stored.add(row["hash"])
        connection.execute(replace, row)
    op.execute(f"ALTER TABLE sittings DROP COLUMN {column}")


def _move_to_events(connection: sa.Connection) -> None:
    replies = "(SELECT viewers.name AS viewer, replies.* FROM replies JOIN viewers ON viewers.id = viewer_id) AS given"
    queries = [
        f"SELECT viewer, 'tested', name, reply, question, given_at FROM {replies} WHERE {_TESTS}",
        f"SELECT viewer, 'finished', '', reply, '', given_at FROM {replies} WHERE {_CODE} AND question = ''",
        "SELECT viewer, outcome, '', '', COALESCE(reason, ''), ended_at FROM links "
        "WHERE outcome IN ('finished', 'unwatched', 'declined', 'refused', 'full')",
    ]
    add = sa.text("INSERT INTO events VALUES (:id, :viewer, :number, :kind, :subject, :value, :detail, :at)")
    found = dict.fromkeys(tuple(row) for query in queries for row in connection.execute(sa.text(query)))
    numbers = Counter[str]()
    for row in found:
        event = dict(zip(("viewer", "kind", "subject", "value", "detail", "at"), row, strict=True))
        connection.execute(add, event | {"id": _hash(json.dumps(row)), "number": numbers[event["viewer"]]})
        numbers[event["viewer"]] += 1
    op.execute(f"DELETE FROM replies WHERE {_TESTS} OR ({_CODE} AND question = '')")
    for column in ("outcome", "reason", "ended_at"):
        op.execute(f"ALTER TABLE links DROP COLUMN {column}")
