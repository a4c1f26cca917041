"""The first schema. A released migration is never edited."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "viewers",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("simulated", sa.Boolean, nullable=False),
        sa.Column("age", sa.Integer),
        sa.Column("gender", sa.Text),
        sa.Column("acuity", sa.Text),
        sa.Column("colour_vision", sa.Text),
        sa.Column("expertise", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_viewers"),
        sa.UniqueConstraint("name", name="uq_viewers_name"),
    )
    op.create_table(
        "stimuli",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("hrc", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_stimuli"),
        sa.UniqueConstraint("name", name="uq_stimuli_name"),
    )
    op.create_table(
        "enrolments",
        sa.Column(
            "viewer_id",
            sa.Integer,
            sa.ForeignKey("viewers.id", ondelete="CASCADE", name="fk_enrolments_viewer_id"),
            nullable=False,
        ),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("order_key", sa.Text, nullable=False),
        sa.Column("rounds", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("viewer_id", "method", name="pk_enrolments"),
    )
    op.create_table(
        "sittings",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("started_at", sa.Text, nullable=False),
        sa.Column("station", sa.JSON, nullable=False),
        sa.Column("software", sa.JSON, nullable=False),
        sa.Column("settings", sa.JSON, nullable=False),
        sa.Column("clips", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_sittings"),
    )
    op.create_table(
        "sessions",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column(
            "viewer_id",
            sa.Integer,
            sa.ForeignKey("viewers.id", ondelete="CASCADE", name="fk_sessions_viewer_id"),
            nullable=False,
        ),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("number", sa.Integer, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_sessions"),
        sa.UniqueConstraint("viewer_id", "method", "number", name="uq_sessions_viewer_id"),
    )
    op.create_table(
        "trials",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column(
            "session_id",
            sa.Integer,
            sa.ForeignKey("sessions.id", ondelete="CASCADE", name="fk_trials_session_id"),
            nullable=False,
        ),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("sitting_id", sa.Text, sa.ForeignKey("sittings.id", name="fk_trials_sitting_id"), nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("stimulus_id", sa.Integer, sa.ForeignKey("stimuli.id", name="fk_trials_stimulus_id"), nullable=False),
        sa.Column("first", sa.Float, nullable=False),
        sa.Column("second", sa.Float, nullable=False),
        sa.Column("showings", sa.Integer, nullable=False),
        sa.Column("shown_at", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_trials"),
        sa.UniqueConstraint("session_id", "position", name="uq_trials_session_id"),
    )
    op.create_table(
        "responses",
        sa.Column(
            "trial_id",
            sa.Integer,
            sa.ForeignKey("trials.id", ondelete="CASCADE", name="fk_responses_trial_id"),
            nullable=False,
        ),
        sa.Column("value", sa.Integer),
        sa.Column("key", sa.Text),
        sa.Column("reaction_s", sa.Float),
        sa.Column("recorded_at", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("trial_id", name="pk_responses"),
    )
    op.create_table(
        "presentations",
        sa.Column(
            "trial_id",
            sa.Integer,
            sa.ForeignKey("trials.id", ondelete="CASCADE", name="fk_presentations_trial_id"),
            nullable=False,
        ),
        sa.Column("ordinal", sa.Integer, nullable=False),
        sa.Column("segment", sa.Text, nullable=False),
        sa.Column("weight", sa.Float, nullable=False),
        sa.Column("frames", sa.Integer, nullable=False),
        sa.Column("dropped", sa.Integer, nullable=False),
        sa.Column("late", sa.Integer, nullable=False),
        sa.Column("duration_s", sa.Float, nullable=False),
        sa.PrimaryKeyConstraint("trial_id", "ordinal", name="pk_presentations"),
    )
