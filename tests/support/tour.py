"""A visitor who finds every control of a page by looking, and works each once."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from playwright.sync_api import Page

from tests.support.browser import turn_to

SECONDS_BEFORE_CANCEL = 2.5

_SECONDS_TO_BRING_BACK = 30
"""A job is left to finish if its results hold a control that has yet to be worked."""

_MOST_CONTROLS = 400
_MOST_OPTIONS = 4
"""A list this short has every option chosen, since each may bring controls of its own."""

_HANDS = Path(__file__).with_name("hands.js").read_text(encoding="utf-8")

# Controls that hide or remove others come after those that do not.
_LATER = {"select": 1, "file": 2, "button": 3, "checkbox": 4, "fold": 4, "choice": 5}
_FLEETING = re.compile("^(Download the example|Try an invented one|Import and fit)")
"""These go for good, or until other files are chosen, once one of their neighbours is worked."""

_UNDOING = re.compile("^(Unpin|Close|Start again|Back to|Go back|Remove|Clear|Leave|Explore)")


@dataclass(frozen=True)
class Control:
    key: str
    kind: str
    label: str
    option: str


@dataclass
class Tour:
    """``files`` gives the upload for a label. ``refusals`` has the errors shown after each."""

    page: Page
    title: str
    files: Callable[[str], list[Path]]
    worked: list[Control] = field(default_factory=list)
    refusals: dict[str, list[str]] = field(default_factory=dict)
    _paths: dict[Control, tuple[Control, ...]] = field(default_factory=dict)
    _chosen_beside: dict[Control, tuple[Control, ...]] = field(default_factory=dict)

    @property
    def missed(self) -> list[str]:
        """Controls that were seen, and that could not be brought back to be worked."""
        return [each.key for each in self._paths if each not in self.worked]

    def run(self) -> None:
        self.page.evaluate(_HANDS)
        self._rest(90)
        path: tuple[Control, ...] = ()
        retraced = set()
        while len(self.worked) < _MOST_CONTROLS:
            waiting = [each for each in self._look(path) if each not in self.worked]
            lost = [each for each in self._paths if each not in (*self.worked, *retraced)]
            if waiting:
                control = min(waiting, key=self._order)
                self.worked.append(control)
                self._work(control)
                path = (*self._paths[control], control)
            elif lost:
                # Choose again what was chosen when it was seen, and repeat what brought it out.
                retraced.add(lost[0])
                path = self._paths[lost[0]]
                for control in (*self._chosen_beside[lost[0]], *path[-1:]):
                    seen = self._look(path)
                    if lost[0] not in seen and control in seen and control.kind != "fold":
                        self._work(control, patience=_SECONDS_TO_BRING_BACK)
            else:
                return
        raise AssertionError(f"{self.title} never runs out of controls")

    def _order(self, control: Control) -> tuple[int, ...]:
        """Those that the last steps brought out come first, before anything can hide them."""
        undoes = bool(_UNDOING.match(control.label))
        lasts = not _FLEETING.match(control.label)
        return lasts, -len(self._paths[control]), undoes, _LATER.get(control.kind, 0)

    def _look(self, path: tuple[Control, ...]) -> list[Control]:
        found = self.page.evaluate("(most) => hands.look(most)", _MOST_OPTIONS)
        controls = [Control(**each) for each, _ in found if each["label"] != "Cancel"]
        chosen = tuple(Control(**each) for each, active in found if active)
        for control in controls:
            self._paths.setdefault(control, path)
            self._chosen_beside.setdefault(control, chosen)
        return controls

    def _work(self, control: Control, patience: float = SECONDS_BEFORE_CANCEL) -> None:
        page = self.page
        before = page.evaluate("hands.errors()") if control.kind == "file" else []
        if control.kind == "file":
            chooser = page.evaluate_handle("(key) => hands.element(key)", control.key).as_element()
            chooser.set_input_files(self.files(control.label))
        else:
            page.evaluate("(control) => hands.work(control)", vars(control))
        for key in {"handle": ["ArrowRight"], "map": ["ArrowUp", "Enter"]}.get(control.kind, []):
            page.keyboard.press(key)
        if self._rest(patience):
            page.evaluate("hands.cancel()")
            self._rest(SECONDS_BEFORE_CANCEL)
        if control.kind == "file":
            after = page.evaluate("hands.errors()")
            self.refusals[control.label] = [each for each in after if each not in before]
        if (
            control.kind == "button"
            and page.locator(".page-tabs .bk-active").inner_text() != self.title
        ):
            turn_to(page, self.title)

    def _rest(self, seconds: float) -> bool:
        return self.page.evaluate("(most) => hands.rest(most)", 1e3 * seconds)
