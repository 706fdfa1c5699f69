"""The card that shows a preview: counts, warnings and a map."""

import math

from surgeview.ui import kit
from surgeview.ui.kit.layout import stack
from surgeview.ui.kit.markup import tag
from surgeview.ui.pages.data.collection import in_page_words
from surgeview.ui.pages.data.previews import Preview
from surgeview.ui.session import Session

_MAP_HEIGHT = 370
_WARNINGS_SHOWN = 5


class PreviewCard:
    def __init__(self, session: Session) -> None:
        self.shown = Preview("")
        self._session = session
        self._words, self._caption, self._ranges = kit.Html(), kit.Html(), kit.Html()
        self._maps: dict[bool, kit.Map] = {}
        self._map_holder = stack()
        self.view = kit.card("", self._words, self._map_holder, self._caption)
        self.inputs = kit.card("Inputs", self._ranges)
        self.view.visible = self.inputs.visible = False
        session.watch(self._write, "units")

    def show(self, preview: Preview) -> None:
        self.shown = preview
        self._write()
        self._caption.object = kit.note(preview.caption)
        self._ranges.object = kit.table(preview.inputs)
        self.view.visible, self.inputs.visible = True, not preview.inputs.empty
        self._map_holder.visible = preview.bounds is not None
        if preview.bounds is None:
            return
        if preview.geographic not in self._maps:
            options = {"height": _MAP_HEIGHT, "geographic": preview.geographic}
            self._maps[preview.geographic] = kit.Map(self._session, preview.bounds, **options)
            self._map_holder.append(self._maps[preview.geographic])
        for geographic, view in self._maps.items():
            view.visible = geographic == preview.geographic
        self._maps[preview.geographic].fit(preview.bounds)
        self._maps[preview.geographic].show(*preview.marks)

    def _write(self) -> None:
        preview, tiles = self.shown, list(self.shown.tiles)
        if preview.highest is not None and math.isfinite(preview.highest[0]):
            metres, remark = preview.highest
            tiles.append(("Highest", self._session.unit("height").text(metres), remark))
        words = tag("h2", "", preview.heading)
        if preview.problem:
            words += kit.notice(preview.problem, "error")
        for warning in preview.warnings[:_WARNINGS_SHOWN]:
            words += kit.notice(in_page_words(warning), "warning")
        if (more := len(preview.warnings) - _WARNINGS_SHOWN) > 0:
            words += kit.note(f"And {more} more warnings.")
        self._words.object = words + (kit.stats(tiles) if tiles else "")
