import json
import os
import pickle
import threading
from pathlib import Path

import pytest

from gridsettle_files.readers import Fault, ReadOptions, Unreadable, input_files, read_inputs

TICK = '{"type":"clock.tick","id":"é","at":"2019-04-13T09:00:00-05:00"}'
GUARANTEE = (
    '{"type": "guarantee.assessed", "participant": "A", "facility": "I",\n'
    '  "date": "2019-04-13", "hour": 9, "amount": 1234567890123.10}'
)


def items(tmp_path, content):
    (tmp_path / "f").write_bytes(content)
    return [(origin.rpartition("/")[2], item) for origin, item in read_inputs([tmp_path / "f"])]


def test_a_folder_is_read_in_natural_order_without_hidden_and_lock_files(tmp_path):
    for name in ("day10", "Day2", "day3/b", ".hidden", ".git/x", "~$book.xlsx", ".~lock.book.csv#"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "day3/loop").symlink_to(tmp_path)
    assert [str(path.relative_to(tmp_path)) for path in input_files([tmp_path])] == ["Day2", "day3/b", "day10"]


def test_what_cannot_be_read_stops_the_job_before_anything_is_yielded(tmp_path):
    with pytest.raises(Unreadable, match="holds no file"):
        input_files([tmp_path])
    (tmp_path / "good").write_text(TICK)
    with pytest.raises(Unreadable, match="absent: No such file"):
        read_inputs([tmp_path / "good", tmp_path / "absent"])
    with pytest.raises(Unreadable, match="--encoding klingon"):
        read_inputs([tmp_path / "good"], ReadOptions(encoding="klingon"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_json_lines_however_saved(tmp_path, encoding, end):
    content = f"{TICK}{end}  {end}{TICK}".encode(encoding)
    assert items(tmp_path, content) == [("f:1", TICK.encode()), ("f:3", TICK.encode())]


@pytest.mark.parametrize("first", ["garbage", '{"type":', "{", "[1, 2]", '[{"a": 1}]', "<x>", "date,hour", "type: x"])
def test_a_malformed_first_line_costs_only_itself(tmp_path, first):
    assert items(tmp_path, f"{first}\n{TICK}\n".encode()) == [("f:1", first.encode()), ("f:2", TICK.encode())]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_no_line_is_lost_between_chunks_and_every_byte_is_counted(tmp_path, encoding):
    lines = [TICK.replace("é", f"é{number}") for number in range(30_000)]
    (tmp_path / "f").write_text("\n".join(lines), encoding=encoding)
    counts = []
    assert [item.decode() for _, item in read_inputs([tmp_path / "f"], on_bytes=counts.append)] == lines
    assert len(counts) > 2
    assert sum(counts) == (tmp_path / "f").stat().st_size


def test_an_endless_line_is_a_fault_and_the_next_is_read(tmp_path):
    [(_, fault), following] = items(tmp_path, b"{" + b"x" * 6_000_000 + b"\n" + TICK.encode())
    assert "longer than 4 MB" in fault.cause
    assert following == ("f:2", TICK.encode())


def test_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=Path.write_text, args=(pipe, "Date,Hour,HOEP\n2019-04-13,9,1.5\n"), daemon=True)
    writer.start()
    [(_, message)] = read_inputs(input_files([pipe]))
    assert json.loads(message)["prices"] == {"energy": "1.5"}


@pytest.mark.parametrize(
    ("text", "lines"), [(f"[\n{GUARANTEE},\n{GUARANTEE}\n]", [2, 4]), (f"{GUARANTEE}\n{GUARANTEE}", [1, 3])]
)
def test_indented_json_keeps_its_numbers_and_line_numbers(read, text, lines):
    result = read(text)
    assert result.each("amount") == ["1234567890123.10"] * 2
    assert result.origins == [f"f:{line}" for line in lines]


def test_a_broken_element_costs_only_itself_and_a_cut_array_is_told(read):
    result = read(f'[\n{{"type": oops}},\n{TICK},\n')
    assert result.origins == ["f:3"]
    assert "f:2: is not valid JSON" in result.faults[0]
    assert "cut short" in result.faults[1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "cut short: save it again"),
        (b"\x1f\x8b\x08\x00", "gzip"),
        (b"PK\x03\x04broken", "damaged"),
        (b"ARROW1\x00\x00\xff", "Feather"),
        (pickle.dumps([1.5]), "pickle"),
        (b"SQLite format 3\x00\x10", "SQLite"),
        (b"<!DOCTYPE HTML>\n<html><body><h1>404</h1><hr></body></html>", "web page (HTML), perhaps a server's error"),
        (b'<?xml version="1.0"?><!-- a -->\n<html><script\ntype="x">\nf(\n{"a": 1})</script>', "is a web page"),
        (b"<table><tr><td>date</td><td>hour</td></tr></table>", "web page (HTML), whatever its name"),
        (b'<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>', "XML Spreadsheet 2003"),
        (b'{"hour":{"0":1,"1":2},"HOEP":{"0":1.5,"1":2.0}}', "a data frame saved as JSON"),
        (b'{"schema":{"fields":[{"name":"hour","type":"integer"}]},"data":[]}', "a data frame saved as JSON"),
        (b"```yaml\ntype: clock.tick\n```\n", "Markdown fence"),
        (b'// mine\n[\n {\n  "type": "clock.tick"\n }\n]', "begins with a comment"),
        (b"Dear colleague,\nhere are the files.\n", "is not recognised"),
    ],
)
def test_other_files_get_one_fault_that_names_the_remedy(tmp_path, content, cause):
    [(origin, fault)] = items(tmp_path, content)
    assert (origin, type(fault)) == ("f", Fault)
    assert cause in fault.cause


@pytest.mark.parametrize(
    ("content", "notes"),
    [
        (b"", ["passed over an empty file"]),
        ("\ufeff \r\n\n", ["passed over an empty file"]),
        ("\r\n".encode("utf-16"), ["passed over an empty file"]),
        (f"{TICK}\n\n{TICK}\n", ["read JSON Lines, 2 lines"]),
        (
            TICK.encode("cp1252"),
            ["read text in Windows-1252, which is assumed since it is not UTF-8", "read JSON Lines, 1 line"],
        ),
        (GUARANTEE, ["read JSON"]),
        ("type: clock.tick\nat: 2019-04-13T09:00:00-05:00", ["read YAML, 1 command"]),
        ('type = "clock.tick"\nat = 2019-04-13T09:00:00-05:00', ["read TOML, 1 command"]),
    ],
)
def test_each_file_says_what_it_was_read_as(read, content, notes):
    result = read(content)
    assert (result.notes, result.faults) == (notes, [])


def test_the_note_names_the_encoding_that_a_line_was_read_in(read):
    joined = f"{TICK}\n".encode("utf-8-sig") + TICK.replace("é", "ř").encode("cp1250")
    result = read(joined, encoding="cp1250")
    assert result.messages[1] == json.loads(TICK.replace("é", "ř"))
    assert "read text in cp1250" in result.notes
