"""A trial may set one stimulus against another, and a response may have two marks."""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # In place. Alembic would copy the table on SQLite, and dropping the old one would take the responses with it.
    op.execute("ALTER TABLE trials ADD COLUMN other_id INTEGER CONSTRAINT fk_trials_other_id REFERENCES stimuli (id)")
    op.execute("ALTER TABLE responses ADD COLUMN second_value INTEGER")
