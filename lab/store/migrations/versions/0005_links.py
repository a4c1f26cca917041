"""Links for viewers in a browser, and how often such a viewer left the page."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute("ALTER TABLE presentations ADD COLUMN left_page INTEGER")
    op.execute(
        "CREATE TABLE links (hash TEXT NOT NULL, viewer TEXT, parent TEXT, code TEXT, created_at TEXT NOT NULL, "
        "revoked_at TEXT, CONSTRAINT pk_links PRIMARY KEY (hash))"
    )
