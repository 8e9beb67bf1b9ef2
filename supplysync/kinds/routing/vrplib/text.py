"""The text of a VRPLIB file: its specifications, and its sections' rows by the number that each starts with."""

import numpy as np

Row = list[float]

# For a symmetric matrix: the triangle that each layout fills row by row, and its offset from the diagonal.
_TRIANGLES = {
    ("LOWER_ROW", "UPPER_COL"): (np.tril_indices, -1),
    ("UPPER_ROW", "LOWER_COL"): (np.triu_indices, 1),
    ("LOWER_DIAG_ROW", "UPPER_DIAG_COL"): (np.tril_indices, 0),
    ("UPPER_DIAG_ROW", "LOWER_DIAG_COL"): (np.triu_indices, 0),
}


class VrplibText:
    """Names are in capitals, and sections go without their `_SECTION`. What is wrong raises ValueError."""

    def __init__(self, text: str) -> None:
        self.specifications: dict[str, str] = {}
        self.sections: dict[str, list[Row]] = {}
        rows: list[Row] | None = None
        for line in map(str.strip, text.splitlines()):
            name, colon, value = (part.strip() for part in line.partition(":"))
            if (name := name.upper()) == "EOF":
                break
            if not line or line.startswith("#"):
                continue
            if name.endswith("_SECTION") or colon:
                if (short := name.removesuffix("_SECTION")) in self and short != "COMMENT":
                    raise ValueError(f"{short} is given twice")
                if short == name:
                    self.specifications[name], rows = value, None
                else:
                    rows = self.sections[short] = [_numbers(value)] if value else []
            elif rows is None:
                raise ValueError(f"the line {line[:60]!r} is neither a specification nor in a section")
            else:
                rows.append(_numbers(line))

    def __contains__(self, name: str) -> bool:
        return name in self.specifications or name in self.sections

    def number(self, name: str) -> float | None:
        if name not in self.specifications:
            return None
        if len(numbers := _numbers(self.specifications[name])) != 1:
            raise ValueError(f"{name} must be one number")
        return numbers[0]

    def rows(self, name: str, numbers: range, counted_by: str) -> list[Row] | None:
        """One row for each of `numbers`, in that order and without it. A specification is every row's value."""
        if name not in self.sections:
            return None if (value := self.number(name)) is None else [[value]] * len(numbers)
        rows = self.sections[name]
        if len(rows) != len(numbers):
            raise ValueError(f"{counted_by} is {len(numbers)}, but {name}_SECTION has {len(rows)} rows")
        by_number = {row[0]: row[1:] for row in rows}
        if lacking := [number for number in numbers if number not in by_number]:
            raise ValueError(f"{name}_SECTION has no row {lacking[0]}")
        return [by_number[number] for number in numbers]

    def matrix(self, count: int) -> list[Row]:
        """Lines may break anywhere."""
        layout = self.specifications["EDGE_WEIGHT_FORMAT"]
        values = np.array([value for row in self.sections["EDGE_WEIGHT"] for value in row])
        triangle = next((each for names, each in _TRIANGLES.items() if layout in names), None)
        if triangle is None and layout != "FULL_MATRIX":
            raise ValueError(f"EDGE_WEIGHT_FORMAT {layout} is not supported")
        due = count * count if triangle is None else count * (count - 1 if triangle[1] else count + 1) // 2
        if len(values) != due:
            raise ValueError(f"a {layout} of {count} nodes has {due} values, but EDGE_WEIGHT_SECTION has {len(values)}")
        if triangle is None:
            matrix = values.reshape(count, count)
        else:
            matrix, (rows, columns) = np.zeros((count, count)), triangle[0](count, triangle[1])
            matrix[rows, columns] = matrix[columns, rows] = values
        return list(matrix.tolist())


def _numbers(line: str) -> Row:
    try:
        return [float(cell) for cell in line.split()]
    except ValueError:
        raise ValueError(f"{line[:60]!r} must hold only numbers") from None


def node_id(number: float) -> str:
    return f"{number:.15g}"


def load_in(row: Row) -> float | dict[str, float]:
    """Several columns are measures, named by their position."""
    return row[0] if len(row) == 1 else {str(position): amount for position, amount in enumerate(row, 1)}


def exactly(count: int, row: Row, name: str) -> Row:
    if len(row) != count:
        raise ValueError(f"each row of {name}_SECTION must have {count + 1} numbers")
    return row
