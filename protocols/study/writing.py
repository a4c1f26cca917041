"""Parts of a study file, as TOML."""

import json
from collections.abc import Iterable, Mapping

from protocols.study.clips import CLIP_COLUMNS


def toml_lines(values: Mapping[str, object]) -> str:
    return "".join(
        f"{key} = {json.dumps(value, ensure_ascii=False, default=lambda path: path.absolute().as_posix())}\n"
        for key, value in values.items()
    )


def clip_sections(rows: Iterable[Mapping[str, object]]) -> str:
    """From rows of a table of clips."""
    return "".join(
        "\n[[clip]]\n" + toml_lines({key: row[key] for key in (*CLIP_COLUMNS, "codec", "height") if key in row})
        for row in rows
    )
