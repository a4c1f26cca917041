"""Votes in sureal's data sets and in suJSON, read and written."""

import json
import math
import posixpath
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.messages import InputError
from analysis.tables.grades import read_grades
from analysis.tables.python_data import assigned_values
from analysis.tables.table import ReadOptions
from analysis.text import decode, read_bytes

MAX_VOTES = 10_000_000
Row = dict[str, Any]


def read_dataset(path: Path, options: ReadOptions) -> tuple[pd.DataFrame, str]:
    text = decode(read_bytes(path), path, options.encoding)
    data = (
        assigned_values(text, path, ("dis_videos", "ref_videos")) if path.suffix.lower() == ".py" else _json(text, path)
    )
    if isinstance(data, dict) and "dis_videos" in data:
        kind, rows = "a sureal data set", _sureal_rows(data)
    elif isinstance(data, dict) and "scores" in data and "trials" in data:
        kind, rows = "suJSON", _sujson_rows(data)
    elif isinstance(data, list):
        kind, rows = "a list of votes", _record_rows(data)
    else:
        raise InputError(f"{path}: is neither a sureal data set (dis_videos) nor suJSON (trials and scores).")
    try:
        votes = pd.DataFrame(row for _, row in zip(range(MAX_VOTES + 1), rows, strict=False))
    except KeyError as error:
        raise InputError(f"{path}: looks like {kind}, but lacks the key or id {error}. Add it.") from None
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError(f"{path}: looks like {kind}, but {error}. Correct it.") from None
    if not 0 < len(votes) <= MAX_VOTES:
        raise InputError(f"{path}: must hold from 1 to the limit of {MAX_VOTES:,} votes.")

    def place(index: int) -> str:
        return f"{path}, {votes['viewer'][index]}'s vote on {votes['stimulus'][index]}"

    votes["vote"] = read_grades(votes["vote"].to_numpy(dtype=object), place, "\t", options.missing)
    if isinstance(data, dict) and data.get("simulated") is True:
        votes["simulated"] = True
    if "simulated" in votes and votes["simulated"].nunique(dropna=False) > 1:
        raise InputError(f"{path}: mixes simulated viewers with people. Keep them in separate files.")
    return votes.assign(role=votes["role"].fillna("test") if "role" in votes else "test"), kind


def _json(text: str, path: Path) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> Row:
        if len(found := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise ValueError(f"the key '{next(k for k in keys if keys.count(k) > 1)}' comes twice in one object")
        return found

    try:
        return json.loads(text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error}). Correct it.") from None


def _name(value: Any) -> str:
    if value is None or isinstance(value, list | dict):
        raise ValueError(f"has {value!r:.40} where a name belongs")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def _cell(value: Any) -> str:
    return "" if value is None else "a list or object" if isinstance(value, list | dict) else str(value).strip()


def _sureal_rows(data: Row) -> Iterator[Row]:
    references = {_name(entry["content_id"]): entry for entry in data.get("ref_videos", [])}
    videos = data["dis_videos"]
    paths = [_name(video.get("path", video.get("asset_id"))).replace("\\", "/") for video in videos]
    short = [posixpath.basename(path) for path in paths]
    names = short if len(set(short)) == len(set(paths)) else paths
    if len(set(names)) < len(names):
        names = [f"{name} ({_name(video['asset_id'])})" for name, video in zip(names, videos, strict=True)]
    if len({len(video["os"]) for video in videos if isinstance(video["os"], list)}) > 1:
        raise ValueError("its lists of scores differ in length, so viewers cannot be told apart")
    for video, name in zip(videos, names, strict=True):
        row: Row = {"stimulus": _name(video.get("stimulus", name))}
        if "content_id" in video and not data.get("sources_unknown"):
            reference = references.get(_name(video["content_id"]), {})
            row["source"] = _name(reference.get("content_name", video["content_id"]))
            row["is_reference"] = "path" in video and video["path"] == reference.get("path")
        if "hrc" in video:
            row["hrc"] = _name(video["hrc"])
        scores = video["os"]
        for viewer, given in enumerate(scores, 1) if isinstance(scores, list) else scores.items():
            if not isinstance(viewer, str | int):
                raise ValueError("it holds pair comparisons, not votes")
            for repetition, vote in enumerate(given if isinstance(given, list) else [given], 1):
                yield {**row, "viewer": _name(viewer), "repetition": repetition, "vote": _cell(vote)}


def _sujson_rows(data: Row) -> Iterator[Row]:
    sources, hrcs, stimuli, viewers, scores = (
        {_name(entry["id"]): entry for entry in data.get(key) or []}
        for key in ("src", "hrc", "pvs", "subjects", "scores")
    )
    if len({_cell(score.get("question_id")) for score in scores.values()}) > 1:
        raise ValueError("its scores answer several questions, which must not be averaged; keep one")
    for trial in data["trials"]:
        viewer = _name(trial["subject_id"])
        for key in trial["score_id"] if isinstance(trial["score_id"], list) else [trial["score_id"]]:
            score = scores[_name(key)]
            pvs = stimuli[_name(score.get("pvs_id", trial.get("pvs_id")))]
            row: Row = {"viewer": _name(viewers.get(viewer, {}).get("name", viewer)), "vote": _cell(score["score"])}
            row["stimulus"] = _name(pvs.get("file_name") or pvs.get("name") or pvs.get("path") or pvs["id"])
            for column, field, entries in (("source", "src_id", sources), ("hrc", "hrc_id", hrcs)):
                if pvs.get(field) is not None:
                    row[column] = _name(entries.get(_name(pvs[field]), {}).get("name", pvs[field]))
            for column, field in (("session", "session_num"), ("position", "order_num")):
                if isinstance(trial.get(field), int):
                    row[column] = trial[field]
            yield {**row, "role": "training" if trial.get("is_training") else "test"}


def _record_rows(data: list[Row]) -> Iterator[Row]:
    """What `export --format json` writes."""
    for record in data:
        names = {key: _name(record[key]) for key in ("viewer", "stimulus")}
        names |= {key: _name(record[key]) for key in ("source", "hrc", "role") if key in record}
        kept: Row = {key: record[key] for key in ("session", "position", "simulated", "flagged") if key in record}
        yield {**names, **kept, "vote": _cell(record["vote"])}


def sureal_dataset(votes: pd.DataFrame, name: str) -> Row:
    """`votes` are the scored ones: neither format can mark a vote as one to leave out."""
    known = "source" in votes
    votes = votes if known else votes.assign(source=votes["stimulus"])
    content = {source: index for index, source in enumerate(votes["source"].unique())}
    references = (
        dict(votes.loc[votes["is_reference"], ["source", "stimulus"]].to_numpy()) if "is_reference" in votes else {}
    )
    repeated = votes.duplicated(["viewer", "stimulus"]).any()
    videos = []
    for index, (stimulus, rows) in enumerate(votes.groupby("stimulus", sort=False)):
        given: dict[str, list[float]] = {}
        for viewer, vote in zip(rows["viewer"], rows["vote"], strict=True):
            given.setdefault(viewer, []).append(float(vote))
        video = {
            "asset_id": index,
            "content_id": content[rows["source"].iloc[0]],
            "path": stimulus,
            "stimulus": stimulus,
        }
        video |= {"hrc": rows["hrc"].iloc[0]} if "hrc" in rows else {}
        videos.append({**video, "os": {viewer: v if repeated else v[0] for viewer, v in given.items()}})
    return {
        **_heading(votes, name),
        **({} if known else {"sources_unknown": True}),
        "ref_score": math.ceil(votes["vote"].max()),
        "ref_videos": [
            {"content_id": index, "content_name": source, "path": references.get(source, f"{source} (reference)")}
            for source, index in content.items()
        ],
        "dis_videos": videos,
    }


def sujson_dataset(votes: pd.DataFrame, name: str) -> Row:
    ids = {
        column: {value: index for index, value in enumerate(votes[column].unique(), 1)}
        for column in ("viewer", "stimulus", "source", "hrc")
        if column in votes
    }
    parts = [(column, key) for column, key in (("source", "src"), ("hrc", "hrc")) if column in ids]
    order = [(c, key) for c, key in (("session", "session_num"), ("position", "order_num")) if _is_whole(votes, c)]
    rows = list(enumerate(votes.to_dict("records"), 1))
    return {
        **_heading(votes, name),
        "sujson_version": "0.0.1",
        "characteristics": {"rating_order_known": len(order) == 2, "per_subject_data": True},
        "tasks": [{"id": 1, "task": "Rate each stimulus"}],
        "scales": [{"id": 1, "range": {"min": float(votes["vote"].min()), "max": float(votes["vote"].max())}}],
        "questions": [{"id": 1, "question": "Rate this stimulus", "scale_id": 1}],
        **{key: [{"id": i, "name": value} for value, i in ids[column].items()] for column, key in parts},
        "pvs": [
            {"id": ids["stimulus"][row["stimulus"]], "file_name": row["stimulus"]}
            | {f"{key}_id": ids[column][row[column]] for column, key in parts}
            for row in votes.drop_duplicates("stimulus").to_dict("records")
        ],
        "subjects": [{"id": i, "name": viewer} for viewer, i in ids["viewer"].items()],
        "trials": [
            {"id": i, "subject_id": ids["viewer"][row["viewer"]], "task_id": 1, "score_id": i}
            | {"pvs_id": ids["stimulus"][row["stimulus"]]}
            | {key: int(row[column]) for column, key in order}
            for i, row in rows
        ],
        "scores": [
            {"id": i, "question_id": 1, "pvs_id": ids["stimulus"][row["stimulus"]], "score": float(row["vote"])}
            for i, row in rows
        ],
    }


def _is_whole(votes: pd.DataFrame, column: str) -> bool:
    return column in votes and pd.api.types.is_numeric_dtype(votes[column]) and bool(np.all(votes[column] % 1 == 0))


def _heading(votes: pd.DataFrame, name: str) -> Row:
    return {"dataset_name": name, "simulated": bool("simulated" in votes and votes["simulated"].any())}
