"""Long work, and what survives a cancel, a reload, a second tab and a crash."""

import json
import time

import psutil
from app_driver import Server

import vaxplan

# Quick to score, and slow to search.
SLOW = """
format = 1
days = 300
disease = { model = "SEIR", latent_days = 3, infectious_days = 5, r0 = 1.6 }
populations = { names = NAMES, size = 100_000, infected = INFECTED }
ages = { names = ["0-19", "20-59", "60+"], share = [0.3, 0.5, 0.2], fatality = [1e-4, 1e-3, 2e-2] }
vaccine = { doses_per_week = 60_000, weeks = 30, weekly_capacity = 0.05 }
uncertainty = { r0 = { low = 1.2, high = 2.0 }, draws = 24 }
plan = { objective = "deaths", schedule = "weekly", smoothing = 0.01 }
""".replace("NAMES", str([f"P{n}" for n in range(40)])).replace("INFECTED", str([*range(1, 41)]))


def searching(open_tab, server, name):
    folder = server.project(name, scenario="uploads/scenario/slow.toml")
    (folder / "uploads/scenario").mkdir(parents=True)
    (folder / "uploads/scenario/slow.toml").write_text(SLOW)
    tab = open_tab(at=f"#/{name}/4", on=server)
    tab.click("#do-plan")
    tab.wait("#job-plan .stage", "Descending")
    return tab, folder


def planner(server):
    """The worker that is at work."""
    return max(server.workers, key=lambda each: each.cpu_percent(0.3))


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_job_outlives_a_reload_and_a_cancel_keeps_the_best_plan(open_tab, server):
    tab, folder = searching(open_tab, server, "cancelled")
    tab.page.reload()
    tab.click("#do-cancel-plan")
    assert "UNFINISHED" in tab.wait("#answer").inner_text()
    stored = json.loads((path := folder / "plan/1/report-en/plan.json").read_text())
    assert not stored["finished"]
    assert tab.headline == stored["value"] <= stored["baselines"]["pro_rata"]
    vaxplan.load_plan(path).vaccination(
        vaxplan.load_scenario(folder / "uploads/scenario/slow.toml")
    )


def test_a_killed_job_says_so_and_a_stuck_one_can_be_stopped(open_tab, server):
    tab, _ = searching(open_tab, server, "killed")
    planner(server).kill()
    tab.wait("#page .bad", "stopped unexpectedly")
    tab.click("#do-plan")
    tab.wait("#job-plan .stage", "Descending")
    planner(server).suspend()  # a worker that does not answer
    tab.click("#do-cancel-plan")
    tab.wait("#do-cancel-plan", "Stop at once").click()
    tab.wait("#page .notice", "cancelled")


def test_two_tabs_see_and_keep_each_others_answers(open_tab, server):
    folder = server.project("shared", where={"country": "BRA"}, outbreak={"disease": "measles"})
    one, other = (open_tab(at="#/shared/3") for _ in range(2))
    one.page.fill("#supply-uptake", "55")  # still being typed
    other.type("#supply-capacity", "2.5")
    one.wait('#supply-capacity[value="2.5"]')
    assert one.page.input_value("#supply-uptake") == "55"
    one.page.reload()
    other.wait('#supply-uptake[value="55"]')
    supply = json.loads((folder / "project.json").read_text())["supply"]
    assert (supply["uptake"], supply["capacity"]) == (0.55, 0.025)


def test_when_the_app_is_killed_its_worker_saves_the_plan_and_ends(open_tab, tmp_path):
    own = Server(tmp_path)
    try:
        tab, folder = searching(open_tab, own, "crash")
        workers = own.workers
    finally:
        own.process.kill()
        own.process.communicate()
    tab.wait("#stopped")
    deadline = time.monotonic() + 120
    while any(map(alive, workers)):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    result = json.loads((folder / "plan/1/result.json").read_text())
    assert result["state"] == "done"
    assert "UNFINISHED" in result["shown"]["en"]["alert"]
