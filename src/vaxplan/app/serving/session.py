"""One tab's Shiny session: it applies the tab's events, and sends it the page as that changes."""

from typing import Any
from urllib.parse import quote, unquote

from htmltools import TagChild, TagList, tags
from shiny import Inputs, Outputs, Session, reactive, render

from vaxplan.app.control import events
from vaxplan.app.control.desk import Desk
from vaxplan.app.control.events import Event
from vaxplan.app.forms.wording import Wording
from vaxplan.app.pages import blocks, frame, home, policy
from vaxplan.app.pages.view import Refusal, Tab, View, control_id
from vaxplan.app.projects.project import Project
from vaxplan.app.projects.workspace import POLICY
from vaxplan.errors import InputError

_POLL_SECONDS, _PROGRESS_SECONDS = 0.15, 0.5
_NO_FIELD = "trouble"  # the id of an error that belongs to no field


class Visit:
    """A tab. Its address is the fragment of its URL: #/, #/policy or #/PROJECT/STEP."""

    def __init__(self, desk: Desk) -> None:
        self.desk, self.tab, self.handled = desk, Tab(), 0
        self._address = ""

    def project(self, address: str) -> Project | None:
        return self.desk.workspace.project(unquote(address.removeprefix("#/").split("/")[0]))

    def page(self, address: str, say: Wording) -> TagChild:
        if address != self._address:
            # What was refused was never saved, and the page that showed it has been left.
            carried = self.tab.looking.get("carried") == address
            self._address, self.tab = address, Tab(looking={"carried": address} if carried else {})
        content = self._content(address, say)
        html = str(TagList(content)) if self.tab.refused else ""
        if gone := [name for name in self.tab.refused if f'id="{name}"' not in html]:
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
            self.tab.refused[name] = Refusal(typed, say.text(error.message))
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
            looking[event.key or ""], self.tab.refused = event.value, {}
        elif event.do == "edit":
            looking["editing"] = "yes"
        elif event.do == "uploaded" and event.value:
            self.tab.refused[control_id(event.field)] = Refusal("", event.value)
        elif event.do in ("plan", "run") and self.tab.mistyped:
            return None
        elif project := self.project(event.project):
            if event.do == "carry":
                event.key = looking.get("passed")
            step = events.apply(self.desk, project, event, say)
            address = f"#/{quote(project.folder.name)}/{step}"
            if event.do == "carry":
                looking["carried"] = address
            return address if step else None
        return None


def serve_tab(desk: Desk, input: Inputs, output: Outputs, session: Session) -> None:
    visit, handled = Visit(desk), reactive.value(0)

    @reactive.calc
    def say() -> Wording:
        return Wording("pt" if input.lang() == "pt" else "en")

    @reactive.poll(lambda: desk.version, _POLL_SECONDS)
    def version() -> int:
        return desk.version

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
            reactive.invalidate_later(_PROGRESS_SECONDS)
        return TagList(tags.div(frame.work(tickets, say())))
