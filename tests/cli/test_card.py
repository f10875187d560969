import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from ambler.device.card import prepare_card, why_not_a_card
from ambler.errors import InputError
from ambler.frames import Mark, encode, holds_frames, read_frames


def write_at(path, offset, data):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)


def test_a_prepared_card_holds_an_empty_log_beside_its_other_files(host, tmp_path):
    (tmp_path / "photo.jpg").write_text("precious")
    outcome = host("card", tmp_path, "--megabytes", 1, "--json")
    log = Path(json.loads(outcome.out)["log"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["AMBLER.LOG", "photo.jpg"]
    assert log.stat().st_size == 999_936
    assert holds_frames(log)
    assert list(read_frames(log)) == []
    assert "not the top folder" in outcome.err


def test_recordings_are_erased_only_on_request(tmp_path):
    log = prepare_card(tmp_path, 5120)
    write_at(log, 512, encode(Mark(1, 2, 3, 4)))
    with pytest.raises(InputError, match="--erase"):
        prepare_card(tmp_path, 5120)
    assert list(read_frames(log)) == [Mark(1, 2, 3, 4)]
    assert list(read_frames(prepare_card(tmp_path, 5120, erase=True))) == []


def test_someone_elses_file_of_that_name_is_never_replaced(tmp_path):
    (tmp_path / "AMBLER.LOG").write_text("my diary")
    with pytest.raises(InputError, match="not Ambler's"):
        prepare_card(tmp_path, 5120, erase=True)
    assert (tmp_path / "AMBLER.LOG").read_text() == "my diary"
    assert not holds_frames(tmp_path / "AMBLER.LOG")


@pytest.mark.parametrize("megabytes", [0, -1, 5000])
def test_an_impossible_size_is_refused(host, tmp_path, megabytes):
    outcome = host("card", tmp_path, f"--megabytes={megabytes}")
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert "cannot hold" in outcome.err


def test_an_interrupted_preparation_leaves_no_half_log(tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        prepare_card(tmp_path, 5120, progress=interrupt)
    assert list(tmp_path.iterdir()) == []


@pytest.fixture
def mount(tmp_path, monkeypatch):
    def as_card(kind, gigabytes=32):
        card = SimpleNamespace(mountpoint=str(tmp_path.resolve()), fstype=kind)
        size = SimpleNamespace(total=gigabytes * 10**9, free=gigabytes * 10**9)
        monkeypatch.setattr("psutil.disk_partitions", lambda all: [card])
        monkeypatch.setattr("shutil.disk_usage", lambda _: size)
        return tmp_path

    return as_card


@pytest.mark.parametrize("kind", ["vfat", "msdos", "FAT32"])
def test_fat32_passes_under_each_systems_name_for_it(mount, kind):
    assert why_not_a_card(mount(kind)) is None
    assert "SDHC" in why_not_a_card(mount(kind, gigabytes=2))


@pytest.mark.parametrize("kind", ["FAT", "NTFS", "fuseblk", "apfs"])
def test_a_card_in_another_format_is_pointed_out(mount, kind):
    assert f"is {kind}, not FAT32" in why_not_a_card(mount(kind))


@pytest.mark.parametrize("kind", ["exfat", "exFAT"])
def test_an_exfat_card_is_refused_with_the_way_to_format_it(host, mount, kind, tmp_path):
    outcome = host("card", mount(kind, gigabytes=64))
    assert outcome.status == 2 and "then format it with" in outcome.err
    assert not list(tmp_path.iterdir())


def test_this_computers_own_disk_is_not_taken_for_a_card(tmp_path):
    assert "not the top folder" in why_not_a_card(tmp_path)
    assert "FAT32" in why_not_a_card(Path(tmp_path.anchor))


def test_frames_behind_a_blank_or_torn_block_are_still_read(tmp_path):
    log = prepare_card(tmp_path, 5120)
    marks = [Mark(1, 2, number, 4) for number in range(3)]
    write_at(log, 512, encode(marks[0]) + encode(marks[1])[:4] + b"\xff" * 100)
    write_at(log, 3 * 512, encode(marks[2]))
    assert list(read_frames(log)) == [marks[0], marks[2]]


def test_a_newer_log_is_refused(tmp_path):
    log = prepare_card(tmp_path, 5120)
    write_at(log, 0, b"Ambler card log 2\n")
    with pytest.raises(InputError, match=r"AMBLER\.LOG: .*version 2.*Upgrade"):
        list(read_frames(log))
