"""A trial may have a response to each of several questions, and may be boosted.

A presentation in a browser may be inexact or unwatched, and a link records how its visit ended.
"""

from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.execute("ALTER TABLE trials ADD COLUMN boosted BOOLEAN")
    op.execute("ALTER TABLE presentations ADD COLUMN colour_error FLOAT")
    op.execute("ALTER TABLE presentations ADD COLUMN unwatched TEXT")
    for column in ("platform_id", "outcome", "reason", "ended_at"):
        op.execute(f"ALTER TABLE links ADD COLUMN {column} TEXT")
    # SQLite cannot change a primary key in place. No table refers to this one, so it can be made anew.
    op.execute("CREATE TABLE old_responses AS SELECT * FROM responses")
    op.execute("DROP TABLE responses")
    op.execute(
        'CREATE TABLE responses (trial_id INTEGER NOT NULL, question INTEGER NOT NULL, value INTEGER, "key" TEXT, '
        "reaction_s FLOAT, recorded_at TEXT NOT NULL, second_value INTEGER, "
        "CONSTRAINT pk_responses PRIMARY KEY (trial_id, question), "
        "CONSTRAINT fk_responses_trial_id FOREIGN KEY(trial_id) REFERENCES trials (id) ON DELETE CASCADE)"
    )
    op.execute(
        'INSERT INTO responses SELECT trial_id, 0, value, "key", reaction_s, recorded_at, second_value '
        "FROM old_responses"
    )
    op.execute("DROP TABLE old_responses")
