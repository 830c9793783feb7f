"""The ward file's text as tables that can be changed and moved, each with its own comments."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import tomlkit
from tomlkit.container import Container
from tomlkit.items import AoT, Comment, Null, Table, Whitespace

_Line = tuple[Container, int]


class WardDocument:
    def __init__(self, text: str) -> None:
        self._document = tomlkit.parse(text if text.endswith("\n") else f"{text}\n")
        self.beds: Any = self._document.setdefault("bed", tomlkit.aot())
        self._tied = False

    def text(self) -> str:
        return tomlkit.dumps(self._document)

    def set_table(self, name: str, keys: Mapping[str, Any] | None) -> None:
        """None removes it."""
        self._tie_comments()
        if keys is None:
            self._document.pop(name, None)
        else:
            self._document[name] = keys

    def set_in_list(self, name: str, number: int, keys: Mapping[str, Any] | None) -> None:
        """A number past the end adds a table. None removes it."""
        self._tie_comments()
        tables: Any = self._document.setdefault(name, tomlkit.aot())
        if number < len(tables):
            del tables[number]
        if keys is not None:
            tables.insert(number, _new_table(keys) if isinstance(tables, AoT) else _inline_table(keys))

    def device_tables(self, bed: int) -> list[Any]:
        return list(self.beds[bed].get("device", []))

    def set_device_tables(self, bed: int, tables: Sequence[Mapping[str, Any]]) -> None:
        self._tie_comments()
        holder = self.beds[bed]
        if not tables:
            holder.pop("device", None)
        elif isinstance(holder, Table) and isinstance(holder.get("device", tomlkit.aot()), AoT):
            if "device" not in holder:
                holder["device"] = tomlkit.aot()
            listed: Any = holder["device"]
            listed[:] = [table if isinstance(table, Table) else _new_table(table) for table in tables]
        else:
            holder["device"] = array = tomlkit.array()
            array.extend(map(_inline_table, tables))

    def remove_bed(self, bed: int) -> None:
        self._tie_comments()
        del self.beds[bed]

    def _tie_comments(self) -> None:
        """tomlkit counts the comments above a heading as the end of the table before it."""
        if self._tied:
            return
        self._tied, above, first = True, list[_Line](), True
        for container, index, item in _walk(self._document):
            if isinstance(item, Comment | Whitespace):
                # What stands before an empty line is about the lines above it.
                above = [*(above if isinstance(item, Comment) else []), (container, index)]
                continue
            if isinstance(item, Table) and not first:
                item.trivia.indent = "".join(map(_take_out, above)) + item.trivia.indent
            above, first = [], False


def _walk(container: Container) -> Iterator[tuple[Container, int, object]]:
    """Each heading, key, comment and empty line, in the order of the text."""
    for index, (_, item) in enumerate(container.body):
        if not isinstance(item, AoT | Table):
            yield container, index, item
            continue
        for table in item.body if isinstance(item, AoT) else [item]:
            if isinstance(item, AoT) or not table.is_super_table():
                yield container, index, table
            yield from _walk(table.value)


def _take_out(line: _Line) -> str:
    container, index = line
    text, container.body[index] = container.body[index][1].as_string(), (None, Null())
    return text


def _new_table(keys: Mapping[str, Any]) -> Table:
    table = tomlkit.table()
    table.update(_plain(keys))
    table.trivia.indent = "\n"
    return table


def _inline_table(keys: Mapping[str, Any]) -> Any:
    table = tomlkit.inline_table()
    table.update(_plain(keys))
    return table


def _plain(keys: Any) -> dict[str, Any]:
    return dict(keys.unwrap() if hasattr(keys, "unwrap") else keys)
