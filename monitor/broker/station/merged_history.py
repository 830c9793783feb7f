"""One history, newest first, from the histories of several bedsides."""

import heapq
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

from monitor.model.commands import AskHistory, Refusal, Respond
from storage.history import Entry, HistoryFilter, Page

_PAGE_SIZE = 500
_MOST_EMPTY_PAGES = 20
_ASKED_AT_ONCE = 4  # their answers share the link with every alarm

_page_numbers = itertools.count(1)


@dataclass
class _Shelf:
    entries: deque[Entry] = field(default_factory=deque)
    older_than: int | None = None
    has_more: bool = True


class MergedHistory:
    def __init__(
        self,
        bedsides: Iterable[str],
        stay: str | None,
        ask: Callable[[str, AskHistory, Respond], None],
        bed_name: Callable[[str, str], str],
        only: HistoryFilter = HistoryFilter(),
    ) -> None:
        """A bed in `only` has its bedside's own name."""
        self.older_than: int | None = None
        """What asks for its next page. No other history has the same."""
        self.bedside_of_alarm: dict[str, str] = {}
        self._shelves = {name: _Shelf() for name in bedsides}
        self._stay, self._ask, self._bed_name = stay, ask, bed_name
        self._only = only
        self._unasked: deque[str] = deque()
        self._unanswered = self._empty_pages = 0
        self._gaps: list[Entry] = []

    def next_page(self, respond: Respond) -> None:
        if self._unanswered:
            respond(Refusal("The history is still being fetched. Try again in a moment."))
            return
        low = [name for name, s in self._shelves.items() if s.has_more and len(s.entries) < _PAGE_SIZE]
        self._unasked, self._unanswered = deque(low), len(low)
        if not low:
            self._deliver(respond)
        for _ in range(_ASKED_AT_ONCE):
            self._ask_next(respond)

    def _ask_next(self, respond: Respond) -> None:
        if self._unasked:
            name = self._unasked.popleft()
            question = AskHistory(self._stay, self._shelves[name].older_than, self._only)
            self._ask(name, question, partial(self._take, name, respond))

    def _take(self, name: str, respond: Respond, answer: object) -> None:
        shelf = self._shelves[name]
        if isinstance(answer, Page):
            shelf.entries += answer.entries
            shelf.older_than, shelf.has_more = answer.older_than, answer.older_than is not None
            self.bedside_of_alarm |= {entry.alarm_id: name for entry in answer.entries if entry.alarm_id}
        else:
            shelf.has_more = False
            reason = answer.reason if isinstance(answer, Refusal) else ""
            text = f"The history of {name} is not in this list. {reason}"
            self._gaps.append(Entry(time.time(), name, "", "", "", "missing", text))
        self._unanswered -= 1
        if self._unanswered:
            self._ask_next(respond)
        else:
            self._deliver(respond)

    def _deliver(self, respond: Respond) -> None:
        page = self._page()
        self._empty_pages = 0 if page.entries else self._empty_pages + 1
        if page.older_than is not None and 0 < self._empty_pages < _MOST_EMPTY_PAGES:
            self.next_page(respond)
        else:
            self._empty_pages = 0
            respond(page)

    def _page(self) -> Page:
        """Each shelf holds a page or all that it has, so none can run out in the middle of this one."""
        labelled = (zip(shelf.entries, itertools.repeat(name)) for name, shelf in self._shelves.items())
        taken = list(itertools.islice(heapq.merge(*labelled, key=lambda pair: -pair[0].utc_s), _PAGE_SIZE))
        for _, name in taken:
            self._shelves[name].entries.popleft()
        # Filtered here too, since a bedside of the first release ignores the filter.
        kept = [replace(e, bed=self._bed_name(name, e.bed)) for e, name in taken if self._only.admits(e)]
        entries, self._gaps = (*self._gaps, *kept), []
        has_more = any(shelf.entries or shelf.has_more for shelf in self._shelves.values())
        self.older_than = next(_page_numbers) if has_more else None
        return Page(entries, self.older_than)
