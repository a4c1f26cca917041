"""A viewer's replies to consent and questions, and what has been set aside."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def _viewer(table: str) -> sa.Column[int]:
    key = sa.ForeignKey("viewers.id", name=f"fk_{table}_viewer_id", ondelete="CASCADE")
    return sa.Column("viewer_id", sa.Integer, key, nullable=False)


def upgrade() -> None:
    op.create_table(
        "replies",
        _viewer("replies"),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("question", sa.Text, nullable=False),
        sa.Column("reply", sa.Text, nullable=False),
        sa.Column("given_at", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("viewer_id", "name", name="pk_replies"),
    )
    op.create_table(
        "set_aside",
        sa.Column("id", sa.Text, nullable=False),
        _viewer("set_aside"),
        sa.Column("method", sa.Text),
        sa.Column("session", sa.Integer),
        sa.Column("position", sa.Integer),
        sa.Column("pilot", sa.Boolean, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("set_at", sa.Text, nullable=False),
        sa.Column("undone_at", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_set_aside"),
    )
