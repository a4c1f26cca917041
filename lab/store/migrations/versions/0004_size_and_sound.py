"""A presentation's size on the screen, and how far its sound was from its picture."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.execute("ALTER TABLE presentations ADD COLUMN shown_size TEXT")
    op.execute("ALTER TABLE presentations ADD COLUMN sound_offset_ms FLOAT")
    op.execute("ALTER TABLE presentations ADD COLUMN sound_gaps INTEGER")
