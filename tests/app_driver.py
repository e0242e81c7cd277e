"""The app as a user meets it: a server in its own process, and a browser tab on it."""

import io
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
from playwright.sync_api import expect

from vaxplan.app.control.answers import answer, attach
from vaxplan.app.projects.settings import Settings
from vaxplan.app.projects.workspace import Workspace
from vaxplan.app.tasks.worker import Worker
from vaxplan.i18n import Language

PATIENCE = 300_000  # milliseconds, since a first run compiles the engine


class Server:
    def __init__(self, folder, *options, program=(sys.executable, "-m", "vaxplan")):
        self.folder, self._log = Path(folder), Path(folder, "stderr.txt")
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*program, "app", "--no-browser", *options],
                cwd=folder,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env={k: v for k, v in os.environ.items() if k != "VAXPLAN_LANG"},
            )
        self.address = self.process.stdout.readline().strip()
        assert self.address.startswith("http://127.0.0.1:"), self.errors
        self.projects = self.folder / "vaxplan-projects"

    @property
    def errors(self):
        return self._log.read_text()

    @property
    def workers(self):
        return psutil.Process(self.process.pid).children()

    def project(self, name, /, **settings):
        """Writes a project as an earlier visit would have left it."""
        (folder := self.projects / name).mkdir()
        document = {"format": 1, "kind": "project", **settings}
        (folder / "project.json").write_text(json.dumps(document))
        return folder

    def stop(self):
        workers = self.workers
        self.process.send_signal(signal.SIGINT)
        try:
            code = self.process.wait(60)
        finally:
            self.process.kill()
            self.process.stdout.close()
        return code, [each for each in workers if each.is_running()]


class Tab:
    """Records every console error, dialog and request that is not to the app, as `faults`."""

    def __init__(self, browser, server, lang="en", at="", width=1100):
        self.context = browser.new_context(viewport={"width": width, "height": 800}, locale=lang)
        self.context.set_default_timeout(PATIENCE)
        self.page, self.server, self.faults, self.clicks = self.context.new_page(), server, [], 0
        own = (server.address, server.address.replace("http", "ws", 1), "data:")
        note, page = self.faults.append, self.page
        page.on("console", lambda line: line.type in ("error", "warning") and note(line.text))
        page.on("pageerror", note)
        page.on("dialog", lambda dialog: (note(dialog), dialog.dismiss()))
        for kind in ("request", "websocket"):
            page.on(kind, lambda sent: sent.url.startswith(own) or note(sent.url))
        page.goto(server.address + at)
        self.wait("#title")

    def wait(self, selector, text=None):
        found = self.page.locator(selector, has_text=text).first
        found.wait_for()
        return found

    def idle(self):
        """Until the server has answered every event, and its jobs are over."""
        self.wait('#page[aria-busy="false"] > [data-working="no"]')

    def click(self, selector):
        self.clicks += 1
        self.page.click(selector)

    def type(self, selector, text):
        self.page.fill(selector, text)
        self.page.press(selector, "Tab")
        self.wait('#page[aria-busy="false"]')

    def choose(self, selector, value):
        self.page.select_option(selector, value)
        self.idle()

    def upload(self, selector, path):
        self.idle()
        before = self.page.get_attribute("#page > div", "data-handled")
        self.page.set_input_files(selector, path)
        expect(self.page.locator("#page > div")).not_to_have_attribute(
            "data-handled", before, timeout=PATIENCE
        )
        self.idle()

    def download(self, selector, folder):
        with self.page.expect_download() as started:
            self.click(selector)
        started.value.save_as(path := Path(folder, started.value.suggested_filename))
        return path

    def text(self, selector="#page"):
        return self.page.inner_text(selector)

    @property
    def headline(self):
        return float(self.wait("#headline").get_attribute("value"))


class Bench:
    """A project whose tasks run in this process, for what needs no browser."""

    def __init__(self, folder, project=None, **settings):
        self.workspace = Workspace(Path(folder, "projects"))
        self.project = project or self.workspace.create(Settings(**settings))

    def answer(self, path, value, key=None):
        answer(self.project, path, key, value, Language("en"))

    def upload(self, path, file):
        with self.workspace.scratch() as scratch:
            attach(self.project, path, (Path(shutil.copy(file, scratch)), Path(file).name))

    def run(self, task, state="done"):
        settings = self.project.settings
        folder = self.project.begin(task, settings.stamp(task))
        request = {"task": task, "project": self.project.folder, "folder": folder, "lang": "en"}
        Worker(io.StringIO()).run(request | {"settings": settings.model_dump()})
        run = self.project.runs(task)[0]
        assert state in (None, run.result.state), run.shown("en").error
        return run
