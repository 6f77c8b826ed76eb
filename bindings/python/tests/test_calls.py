import sys
import threading

import pytest

import brepress


def test_exact_packs_give_every_byte_back_from_paths_and_bytes(project, cover):
    packed = brepress.pack(cover.read_bytes())
    assert brepress.pack(cover, project / "a.bpz").outputs == [project / "a.bpz"]
    assert (project / "a.bpz").read_bytes() == packed.data == brepress.pack(str(cover)).data
    assert brepress.unpack(memoryview(packed.data)).data == cover.read_bytes()
    brepress.unpack(packed.data, project / "back.igs")
    assert (project / "back.igs").read_bytes() == cover.read_bytes()


def test_a_stamp_comes_through_a_lossy_pack(project, cover, key):
    stamped = brepress.stamp(cover, key=key, message="R-7").data
    packed = brepress.pack(stamped, tolerance=0.01, key=key)
    assert packed.figures["max_deviation"] <= 0.01 and len(packed.data) < len(stamped) / 50
    step = brepress.unpack(packed.data, to="step").data
    found = brepress.verify(step, original=cover.read_bytes(), key=key, tolerance="0.01mm", report=project / "r.html")
    assert step.startswith(b"ISO-10303-21;") and (found.ok, found.verdict, found.message) == (True, "same-shape", "R-7")
    assert b"same-shape" in (project / "r.html").read_bytes()


def test_a_release_is_found_in_escrow_and_another_part_is_no_error(project, cover, key):
    released = brepress.stamp(cover, key=key, to="Acme", escrow=project / "store").data
    assert brepress.verify(released, escrow=project / "store", key=key).figures["recipient"] == "Acme"
    other = brepress.verify(cover.with_name("handle.step"), original=cover)
    assert (other.ok, other.verdict) == (False, "different")


def test_errors_are_exceptions_that_name_the_cause(project, cover):
    before = cover.read_bytes()
    with pytest.raises(brepress.InputError, match="<bytes>: .*line"):
        brepress.pack(before[:20_000], project / "cut.bpz", tolerance="1%")
    with pytest.raises(brepress.InputError, match="missing.igs"):
        brepress.pack(project / "missing.igs", project / "cut.bpz")
    with pytest.raises(brepress.InputError, match="its own bytes"):
        brepress.unpack(brepress.pack(before).data, to="step")
    with pytest.raises(brepress.ConfigError, match="not a length"):
        brepress.pack(cover, tolerance="fine")
    with pytest.raises(brepress.ConfigError, match="over an input"):
        brepress.pack(cover, cover)
    assert cover.read_bytes() == before and not (project / "cut.bpz").exists()


def test_what_is_dropped_is_a_warning(cover, key):
    with pytest.warns(brepress.BrepressWarning, match="none is kept"):
        brepress.pack(cover, tolerance=0.01, key=key)


def test_run_takes_the_example_and_goes_on_past_a_bad_file(project, cover):
    cover.with_name("cut.igs").write_bytes(cover.read_bytes()[:20_000])
    outcomes = brepress.run(project / "pipeline.toml", jobs=2)
    assert [outcome.file for outcome in outcomes if not outcome.ok] == [str(cover.with_name("cut.igs"))]
    assert [outcome.verdict for outcome in outcomes if outcome.ok] == ["same-shape"] * 6
    assert sum(outcome.up_to_date for outcome in brepress.run(project / "pipeline.toml")) == 6


def test_other_threads_run_during_a_call(cover):
    data, order, go = cover.read_bytes() * 40, [], threading.Event()
    other = threading.Thread(target=lambda: (go.wait(), order.append("other")))
    other.start()
    # No thread is now made to give the GIL up, so the other one runs only if the call does.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        go.set()
        brepress.pack(data)
        order.append("call")
    finally:
        sys.setswitchinterval(interval)
        other.join()
    assert order == ["other", "call"]
