"""What the columns of a sheet are called, and the cells that are not readings."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from procedures.datasheets import Part, Row, find_rows
from userfiles import InputError, Record, Table, fold, is_missing, plain, quote, split_heading, suggest

MAX_CHIPS = 100_000
MAX_SERIAL = 100

_HEADINGS = {
    "serial": "serial_no serial_number serial_num sn 序列号",
    "sample": "sample_id sample_no chip chip_id chip_no dut dut_id 编号 样品编号 样品号 样品",
    "parameter": "param item test_item 参数 项目 测试项目",
    "value": "reading measured measured_value measurement 值 数值 读数 测量值 实测值 测试值",
    "unit": "units 单位",
    "uncertainty": "不确定度",
    "verdict": "result pass_fail 判定 结果 判定结果",
    "note": "notes comment comments remark remarks 备注",
    "operator": "appraiser 操作员 测量人",
    "trial": "repeat replicate 次数",
    "defect": "缺陷",
    "lot": "lot_no batch 批号 批次",
    "part": "part_no part_number 型号 零件",
    "number": "no id index 序号",
    **dict.fromkeys(("attempt", "simulated", "contact", "failed", "min", "typ", "max"), ""),
    **dict.fromkeys(("counted", "outlier", "judged", "time"), ""),
}
_ROLES = {fold(heading): role for role, others in _HEADINGS.items() for heading in (role, *others.split())}
_CONTROL = re.compile(r"[\x00-\x08\n-\x1f\x7f-\x9f]")
_SYMBOL = re.compile(r"[A-Za-z][A-Za-z0-9_]*(?:\([A-Za-z]+\))?")


def role_of(heading: str) -> str | None:
    """What a column that is no parameter holds, such as `serial` for "S/N"."""
    if plain(heading) == "#":
        return "number"
    return _ROLES.get(fold(heading)) or _ROLES.get(fold(split_heading(heading)[0]))


def parameter_of(part: Part, label: str) -> tuple[list[Row], str]:
    """The rows that a label such as `tEDI [ms]` stands for, and its unit as written."""
    if rows := find_rows(part, label):
        return rows, ""
    name, unit = split_heading(label)
    # Chinese sheets put the meaning beside the symbol: 过充检测电压 VCU.
    symbols = [] if name.isascii() else _SYMBOL.findall(name)
    return find_rows(part, symbols[0] if len(symbols) == 1 else name), unit


@dataclass(frozen=True)
class Columns:
    """The columns of a table that have a role."""

    table: Table
    index: Mapping[str, int]

    def __contains__(self, role: str) -> bool:
        return role in self.index

    def text(self, record: Record, role: str) -> str:
        return str(record.cells[self.index[role]]) if role in self.index else ""

    def place(self, record: Record, role: str) -> str:
        return self.table.place(record, self.index[role])

    def others(self) -> list[int]:
        """The columns that have a heading, but no role."""
        headings = self.table.header.cells
        return [index for index, heading in enumerate(headings) if heading and not role_of(heading)]

    def require(self, role: str) -> None:
        if role in self.index:
            return
        headings = [heading for heading in self.table.header.cells if heading]
        nearest = suggest(role, headings)
        advice = (
            f"Is {quote(nearest)} meant to be it?"
            if nearest
            else f"The header seems to be {quote(', '.join(headings))}. Add one."
        )
        raise InputError(f"{self.table.place(self.table.header)}: there is no {role} column. {advice}")

    def serial(self, record: Record) -> str:
        serial = self.text(record, "serial")
        if not serial:
            raise InputError(f"{self.place(record, 'serial')}: the serial is empty. Give one on every row.")
        if len(serial) > MAX_SERIAL or _CONTROL.search(serial):
            raise InputError(
                f"{self.place(record, 'serial')}: {quote(serial)} is not a serial. A serial is one line of "
                f"at most {MAX_SERIAL} characters, with no control codes."
            )
        return serial

    def count(self, record: Record, role: str) -> int | None:
        """An attempt's or a trial's number."""
        text = self.text(record, role)
        if is_missing(text):
            return None
        if not (match := re.fullmatch(r"0*([1-9][0-9]{0,5})(?:[.,]0+)?", plain(text))):
            raise InputError(f"{self.place(record, role)}: {quote(text)} is not a whole number from 1 up.")
        return int(match[1])


def find_columns(table: Table, serial_from: Iterable[str] = ("sample", "number")) -> Columns:
    """The table's columns by role. With no serial column, the first role of `serial_from` stands in."""
    index: dict[str, int] = {}
    headings = table.header.cells
    first = next(column for column, heading in enumerate(headings) if heading)
    for column, heading in enumerate(headings):
        role = role_of(heading)
        if role in index and role not in ("note", "number", "time", "min", "typ", "max"):
            raise InputError(
                f"{table.place(table.header)}: {quote(headings[index[role]])} and {quote(heading)} both "
                f"mean {role}. Remove or rename one."
            )
        if role:
            index.setdefault(role, column)
        # Left of the first heading there may be row numbers, as pandas writes them.
        if (
            not heading
            and column > first
            and (used := next((r for r in table.rows if r.cells[column]), None))
        ):
            raise InputError(
                f"{table.place(used)}: {quote(used.cells[column])} is in column {column + 1}, which has no "
                "heading. Give it one, or empty it."
            )
    if "serial" not in index and (stand_in := next((role for role in serial_from if role in index), None)):
        index["serial"] = index.pop(stand_in)
    columns = Columns(table, index)
    columns.require("serial")
    if len({record.cells[index["serial"]] for record in table.rows}) > MAX_CHIPS:
        raise InputError(f"{table.source} has more than {MAX_CHIPS:,} chips, which is the limit.")
    return columns


def refuse_repeat(seen: dict[object, int], key: object, what: str, table: Table, record: Record) -> None:
    """Note that `key` is on this row, unless an earlier row had it."""
    if seen.setdefault(key, record.line) != record.line:
        raise InputError(
            f"{table.place(record)}: {what} is repeated from {'line' if table.delimiter else 'row'} "
            f"{seen[key]}. Correct or remove one of the two."
        )
