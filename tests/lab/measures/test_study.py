import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis.metrics import measure_frames
from lab import api
from lab.measures import study as measuring
from lab.video.encode import encode
from tests.support.clips import clip_section, decoded, lumas, natural_frames

CLIP = lumas(natural_frames(12))


@pytest.fixture
def study(tmp_path):
    encode(tmp_path / "a.y4m", natural_frames(12), 10, "rawvideo")
    text = 'name = "x"\n[acr]\ntest_s = 1\n'
    for q in range(2, 26, 4):
        encode(tmp_path / f"a_{q}.mkv", natural_frames(12), 10, "mpeg2video", {"qmin": str(q), "qmax": str(q)})
        text += clip_section("a", f"q{q}", "a.y4m", f"a_{q}.mkv")
    (tmp_path / "study.toml").write_text(text)
    return tmp_path


def test_a_study_does_no_work_twice_and_survives_a_bad_clip(study, viewlab, monkeypatch):
    runs, run = [], measuring.Job.run

    def counted(job, known, *rest):
        runs.append(sorted(known))
        if len(runs) == 6:
            raise KeyboardInterrupt
        return run(job, known, *rest)

    monkeypatch.setattr(measuring.Job, "run", counted)
    monkeypatch.setattr(measuring, "cores", lambda: 1)
    with pytest.raises(KeyboardInterrupt):
        api.measure_study(study)
    table = viewlab.table("measure", study)
    assert runs == [[], *[["reference motion", "reference spectrum"]] * 6]
    alone = measure_frames(CLIP[:10], lumas(decoded(study / "a_22.mkv"))[:10], "all")
    assert table.iloc[5][list(alone)].to_dict() == pytest.approx(alone)
    (study / "a_6.mkv").write_bytes(b"no video")
    viewlab("measure", study, "--output", study / "m.csv", code=2)
    partial = pd.read_csv(study / "m.csv")
    assert (len(runs), partial["vmaf"].count(), "cannot be decoded" in partial["problem"][1]) == (7, 5, True)


def test_own_metrics_come_from_libvmaf_logs_and_entry_points(study, viewlab):
    (study / "logs").mkdir()
    for name, content in {
        "a_2": {"pooled_metrics": {"vmaf": {"mean": 90}, "integer_adm2": {"mean": 1}}},
        "a_q6": {"frames": [{"metrics": {"vmaf": 70}}, {"metrics": {"vmaf": 80}}]},
        "stray": {"pooled_metrics": {"vmaf": {"mean": 1}}},
    }.items():
        (study / "logs" / f"{name}.json").write_text(json.dumps(content))
    result = viewlab("measure", study, "--metrics", "psnr", "--add", study / "logs", "--format", "json")
    assert [row["vmaf"] for row in json.loads(result.out)][:3] == [90, 75, None]
    assert "no clip in the study: stray" in result.err
    (about := study / "mine-1.0.dist-info").mkdir()
    (about / "METADATA").write_text("Name: mine\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[viewlab.metrics]\nmse = mine:mse\nred = mine:red\ncr = mine:cr\n")
    (study / "mine.py").write_text(
        "def mse(reference, test):\n    return ((reference - test) ** 2).mean()\n"
        "red, cr = (lambda _, test: test[..., 0].mean()), (lambda _, test: test[..., 2].mean())\n"
        "red.planes, cr.planes = 'rgb', 'ycbcr'\n"
    )
    command = [
        Path(sys.executable).with_name("viewlab"),
        "measure",
        study,
        "--metrics",
        "mse,psnr,red,cr",
        "--format",
        "json",
    ]
    rows = json.loads(subprocess.check_output(command, env={"PYTHONPATH": study}))
    assert [10 * np.log10(255**2 / row["mse"]) for row in rows] == pytest.approx([row["psnr_y"] for row in rows])
    frames = decoded(study / "a_22.mkv")[:10]
    assert rows[5]["red"] == pytest.approx(
        np.mean([frame.to_ndarray(format="rgb24")[..., 0] for frame in frames]), abs=1.5
    )
    assert rows[5]["cr"] == pytest.approx(np.mean([frame.to_ndarray(format="yuv444p")[2] for frame in frames]), abs=0.1)


def test_a_cluster_gives_the_local_values_though_a_worker_is_killed(study):
    from distributed import Client, LocalCluster, WorkerPlugin

    class DiesAtItsFirstJob(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            import os

            if finish == "executing" and not (mark := study / "killed").exists():
                mark.touch()
                os.kill(os.getpid(), 9)

    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings) as cluster, Client(cluster, set_as_default=False) as client:
        client.register_plugin(DiesAtItsFirstJob())
        remote = api.measure_study(study, scheduler=cluster.scheduler_address)
    shutil.rmtree(study / ".viewlab")
    assert (study / "killed").exists()
    pd.testing.assert_frame_equal(remote, api.measure_study(study), check_exact=True)
