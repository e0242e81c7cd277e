"""One tab's Shiny session: it applies the tab's events, and sends it the page as that changes."""

import asyncio
import itertools
from typing import Any
from urllib.parse import quote, unquote

from htmltools import TagChild, TagList, tags
from shiny import Inputs, Outputs, Session, reactive, render

from vaxplan.app.control import events
from vaxplan.app.control.desk import Desk
from vaxplan.app.control.events import Event
from vaxplan.app.forms.fields import field_at
from vaxplan.app.forms.wording import Wording
from vaxplan.app.pages import blocks, frame, home, policy
from vaxplan.app.pages.view import Refusal, Tab, View, control_id
from vaxplan.app.projects.project import Project
from vaxplan.app.projects.workspace import POLICY
from vaxplan.errors import InputError

_POLL_SECONDS, _POLLS_A_TICK = 0.15, 3
_NO_FIELD = "trouble"  # the id of an error that belongs to no field
_WATCHING: set[asyncio.Task[None]] = set()  # the event loop keeps only weak references


class Visit:
    """A tab. Its address is the fragment of its URL: #/, #/policy or #/PROJECT/STEP."""

    def __init__(self, desk: Desk) -> None:
        self.desk, self.tab, self.handled = desk, Tab(), 0
        self._address = ""

    def project(self, address: str) -> Project | None:
        return self.desk.workspace.project(unquote(address.removeprefix("#/").split("/")[0]))

    def page(self, address: str, say: Wording) -> TagChild:
        if address != self._address:
            carried = self.tab.looking.get("carried") == address
            refused = {
                name: each
                for name, each in self.tab.refused.items()
                if each.address and self.project(each.address) == self.project(address)
            }
            self._address, self.tab = address, Tab(refused, {"carried": address} if carried else {})
        content = self._content(address, say)
        html = str(TagList(content)) if self.tab.refused else ""
        here = [name for name, each in self.tab.refused.items() if each.address in ("", address)]
        if gone := [name for name in here if f'id="{name}"' not in html]:
            for name in gone:  # its box is no longer asked, so it must not hold up the plan
                del self.tab.refused[name]
            return self._content(address, say)
        return content

    def _content(self, address: str, say: Wording) -> TagChild:
        if (project := self.project(address)) is None:
            return home.page(self.desk.workspace, say, self.tab)
        try:
            view = View(self.desk, project, project.settings, say, self.tab)
            if project.folder.name == POLICY:
                return policy.page(view)
            self.desk.keep_up(project, view.settings, say.code)
            step = address.rpartition("/")[2]
            trouble = self.tab.refused.get(_NO_FIELD)
            return [
                tags.div(blocks.notice(trouble.error, "bad"), id=_NO_FIELD) if trouble else None,
                [
                    blocks.notice(tags.a(f"{each.label}: {each.error}", href=each.address), "bad")
                    for each in self.tab.refused.values()
                    if each.address not in ("", address)
                ],
                frame.step(view, int(step) if step in ("1", "2", "3", "4") else 1),
            ]
        except InputError as error:
            title = blocks.heading(say("This project cannot be opened"))
            return [title, blocks.notice(say.text(error.message), "bad")]

    def handle(self, event: Event, say: Wording) -> str | None:
        """Gives the address to go to, if it is another."""
        self.handled = event.number
        name, typed = (
            (control_id(event.field, event.key), event.value) if event.field else (_NO_FIELD, "")
        )
        self.tab.refused = {k: v for k, v in self.tab.refused.items() if k not in (name, _NO_FIELD)}
        try:
            return self._apply(event, say)
        except InputError as error:
            self.tab.refused[name] = _refusal(event, typed, say.text(error.message), say)
        except (ValueError, LookupError):  # the page was out of date
            self.tab.refused[name] = Refusal(typed, say("That cannot be used here."))
        finally:
            self.desk.changed()
        return None

    def _apply(self, event: Event, say: Wording) -> str | None:
        looking = self.tab.looking
        if event.do in ("new", "example"):
            return f"#/{events.create(self.desk, event, say).folder.name}/1"
        if event.do == "look":
            looking[event.key or ""] = event.value
        elif event.do == "edit":
            looking["editing"] = "yes"
        elif event.do == "uploaded" and event.value:
            self.tab.refused[control_id(event.field)] = Refusal("", event.value)
        elif event.do in ("plan", "run") and self.tab.mistyped:
            return None
        elif project := self.project(event.project):
            if event.do == "carry":
                event.key, event.followed = looking.get("passed"), looking.get("followed")
            step = events.apply(self.desk, project, event, say)
            address = f"#/{quote(project.folder.name)}/{step}"
            if event.do == "carry":
                looking["carried"] = address
            return address if step else None
        return None


def _refusal(event: Event, typed: str, error: str, say: Wording) -> Refusal:
    if not typed or event.field == "edits":
        return Refusal(typed, error)
    return Refusal(typed, error, event.project, say.text(field_at(event.field).label))


def _watch(desk: Desk, session: Session) -> tuple[reactive.Value[int], reactive.Value[int]]:
    """The desk's version, and a tick while work is under way.

    Shiny's own timers print a traceback when they are cancelled while they wait for its lock.
    """
    version, tick, ended = reactive.value(desk.version), reactive.value(0), asyncio.Event()

    async def watch() -> None:
        seen = -1
        for count in itertools.count():
            await asyncio.sleep(_POLL_SECONDS)
            if ended.is_set():
                return
            if desk.version != seen or (desk.busy and count % _POLLS_A_TICK == 0):
                async with reactive.lock():
                    if desk.version != seen:
                        version.set(seen := desk.version)
                    tick.set(count)
                    await reactive.flush()

    _WATCHING.add(task := asyncio.create_task(watch()))
    task.add_done_callback(_WATCHING.discard)
    session.on_ended(ended.set)
    return version, tick


def serve_tab(desk: Desk, input: Inputs, output: Outputs, session: Session) -> None:
    visit, handled = Visit(desk), reactive.value(0)
    version, tick = _watch(desk, session)

    @reactive.calc
    def say() -> Wording:
        return Wording("pt" if input.lang() == "pt" else "en")

    @reactive.effect(priority=1)
    @reactive.event(input.events)
    async def _() -> None:
        # The tab sends all that it has had no answer to, as Shiny keeps only an input's last value.
        for event in map(Event.model_validate, input.events()):
            if event.number > visit.handled and (address := visit.handle(event, say())):
                await session.send_custom_message("go", {"address": address})
        handled.set(visit.handled)

    @render.ui
    def page() -> Any:
        version()
        seen = desk.version
        content, project = visit.page(input.address(), say()), visit.project(input.address())
        return tags.div(
            content,
            data_handled=str(handled()),
            data_address=input.address(),
            data_working="yes"
            if desk.version != seen or (project and desk.tickets(project))
            else "no",
        )

    @render.ui
    def work() -> Any:
        version(), handled()
        project = visit.project(input.address())
        if tickets := desk.tickets(project) if project else []:
            tick()
        return TagList(tags.div(frame.work(tickets, say())))
