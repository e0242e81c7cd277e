"""Scenarios and archives from someone else stay inside their project."""

import io
import json
import zipfile

import pytest
from app_driver import Bench

from vaxplan import InputError
from vaxplan.app.projects import archive
from vaxplan.app.projects.workspace import Workspace

SCENARIO = """
format = 1
days = 30
disease = { model = "SIR", r0 = 2, infectious_days = 5 }
vaccine = { doses_per_week = 10, weeks = 1 }
"""
TOWN = 'populations = { names = ["A"], size = 100, infected = 1 }\n'


def adopt(tmp_path, members):
    with zipfile.ZipFile(path := tmp_path / "sent.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return Workspace(tmp_path / "projects").adopt(path, "sent.zip")


@pytest.mark.parametrize("name", ["../../../out", "a/../../../../out", "/out", "..\\out", "C:/out"])
def test_an_archive_cannot_write_outside(tmp_path, name):
    with pytest.raises(InputError, match="leaves its folder"):
        adopt(tmp_path, {"a.toml": SCENARIO, name: "x"})
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["sent.zip"]


def test_a_link_in_an_archive_becomes_a_plain_file(tmp_path):
    link = zipfile.ZipInfo("towns.csv")
    link.external_attr = 0o120777 << 16
    project = adopt(tmp_path, {"a.toml": SCENARIO, link: str(tmp_path / "sent.zip")})
    assert not next(project.folder.rglob("towns.csv")).is_symlink()


def test_an_archive_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MOST_UNPACKED", 1000)
    with pytest.raises(InputError, match="too large"):
        adopt(tmp_path, {"a.toml": " " * 1001})


def test_a_damaged_archive_is_refused(tmp_path):
    (path := tmp_path / "a.zip").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(InputError, match="damaged"):
        Workspace(tmp_path / "projects").adopt(path, "a.zip")


@pytest.mark.parametrize("file", ["../secret.csv", "uploads/a/../../../secret.csv", "/secret.csv"])
def test_a_project_cannot_name_a_file_outside(tmp_path, file):
    settings = {"format": 1, "kind": "project", "where": {"file": file}}
    with pytest.raises(InputError, match=r"where\.file"):
        adopt(tmp_path, {"project.json": json.dumps(settings)})


@pytest.mark.parametrize(
    "keys",
    [
        'populations = { file = "WHOLE", infected = 1 }',
        'populations = { file = "../../../../../../secret.csv", infected = 1 }',
        "populations = { file = '..\\..\\..\\..\\..\\..\\secret.csv', infected = 1 }",
        TOWN + 'mixing = { mobility = "WHOLE" }',
        TOWN + 'start_from = "WHOLE"',
        TOWN.replace(" }", ', boundaries = "WHOLE" }'),
    ],
)
def test_a_scenario_cannot_read_outside(tmp_path, keys):
    (secret := tmp_path / "secret.csv").write_text("name,size\nHidden,100\n")
    project = adopt(tmp_path, {"a.toml": SCENARIO + keys.replace("WHOLE", str(secret))})
    assert "outside the project" in Bench(tmp_path, project).run("plan", "failed").shown("en").error


def test_a_scenario_reads_the_tables_that_came_with_it(tmp_path):
    keys = 'populations = { file = "data/towns.csv", infected = 1 }'
    members = {"work/a.toml": SCENARIO + keys, "work/data/towns.csv": "name,size\nOwn,100\n"}
    run = Bench(tmp_path, adopt(tmp_path, members)).run("plan")
    assert run.result.doses.places == ["Own"]
    archive.pack(run.folder, packed := io.BytesIO())
    assert run.result.command[-1] in zipfile.ZipFile(packed).namelist()
