import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from collections import Counter

import pytest
from distributed import Client, LocalCluster

import brepress
from brepress import cluster


@pytest.fixture(scope="module")
def client():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as local, Client(local) as connected:
        yield connected


@pytest.fixture
def many(project, cover):
    """Thirty parts that differ in their bytes, and a cut one."""
    for part in [path for path in cover.parent.rglob("*") if path.is_file()]:
        for copy in range(1, 5):
            part.with_stem(f"{part.stem}-{copy}").write_bytes(part.read_bytes() + b"\n" * copy)
    cover.with_name("cut.igs").write_bytes(cover.read_bytes()[:20_000])
    return project


def entries(project):
    with sqlite3.connect(project / ".brepress/escrow/ledger.sqlite") as ledger:
        return [json.loads(text) for (text,) in ledger.execute("SELECT text FROM entries ORDER BY number")]


def releases(project):
    found = [entry for entry in entries(project) if entry["kind"] == "release"]
    return Counter((entry["name"], entry["message"], *entry["files"]) for entry in found)


def outputs(project):
    """Verify's pages and the report hold dates and paths."""
    files = [path for path in (project / "out").rglob("*") if path.is_file()]
    dated = ("verified", "report.json")
    named = {path.relative_to(project / "out"): path for path in files}
    return {name: None if name.parts[0] in dated else path.read_bytes() for name, path in named.items()}


def run_locally(project, tmp_path_factory):
    local = shutil.copytree(project, tmp_path_factory.mktemp("local") / "copy")
    brepress.run(local / "pipeline.toml")
    return local


def test_a_killed_worker_loses_no_part_and_releases_none_twice(client, many, tmp_path_factory):
    local = run_locally(many, tmp_path_factory)
    victims = [next(iter(client.run(os.getpid).values()))]

    def kill_midway(ended, count):
        if ended >= 6 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    outcomes = cluster.run(client, many / "pipeline.toml", batch_size=3, progress=kill_midway)
    assert not victims and Counter(outcome.status for outcome in outcomes) == {"done": 30, "failed": 1}
    assert releases(many) == releases(local) and list(releases(many).values()) == [1] * 30
    assert outputs(many) == outputs(local) and not list(many.glob(".brepress-*"))

    ledger = entries(many)
    report = json.loads((many / "out/report.json").read_text())["files"]
    assert [found["file"] for found in report] == [outcome.file for outcome in outcomes]
    for outcome in filter(lambda outcome: outcome.ok, outcomes):
        entry = ledger[outcome.figures["entry"]]
        assert (entry["message"], entry["date"]) == (outcome.message, outcome.figures["released"])
        assert all(path.is_relative_to(many / "out") and path.exists() for path in outcome.outputs)
    found = brepress.verify(
        many / "out/unpacked/handle-3.step", escrow=many / ".brepress/escrow", key=many / ".brepress/stamp.key"
    )
    assert (found.verdict, found.figures["original_name"]) == ("same-shape", "handle-3.step")


def test_a_run_that_was_cut_short_resumes(client, many):
    def stop_midway(ended, count):
        if ended >= 12:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cluster.run(client, many / "pipeline.toml", batch_size=4, progress=stop_midway)
    before = len(releases(many))
    assert 11 <= before < 30 and len(list((many / "out/stamped").rglob("*.*"))) == before
    outcomes = cluster.run(client, many / "pipeline.toml", batch_size=5)
    assert sum(outcome.up_to_date for outcome in outcomes) == before
    assert list(releases(many).values()) == [1] * 30


def fail_on_the_handle(pipeline, output, share):
    if "handle.step" in share:
        raise MemoryError
    return brepress._native.Plan(pipeline, [], output).work(share)


def test_a_file_that_no_worker_can_finish_fails_alone(client, project, monkeypatch):
    monkeypatch.setattr(cluster, "_work", fail_on_the_handle)
    outcomes = cluster.run(client, project / "pipeline.toml", retries=1)
    [failed] = [outcome for outcome in outcomes if not outcome.ok]
    assert failed.file.endswith("handle.step") and "MemoryError" in failed.error and len(releases(project)) == 5


def test_an_archive_is_refused(client, project):
    (project / "one.toml").write_text('inputs = ["fixtures"]\n[[stage]]\nkind = "pack"\narchive = "all.bpz"\n')
    with pytest.raises(brepress.ConfigError, match="archive"):
        cluster.run(client, project / "one.toml")


def test_the_module_runs_as_a_command(client, project):
    command = [sys.executable, "-m", "brepress.cluster", "--scheduler", client.scheduler.address]
    done = subprocess.run(command, cwd=project, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, "6 done\n"), done.stderr
