import pytest

from alight.core.errors import InputError
from alight.logs.result import claim_folder


def test_each_flight_gets_a_new_folder_even_before_the_last_has_written_anything(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folders = [claim_folder(None, "rover") for _ in range(3)]
    assert [folder.as_posix() for folder in folders] == ["flights/rover", "flights/rover-2", "flights/rover-3"]
    assert all(folder.is_dir() for folder in folders)


@pytest.mark.parametrize("name", ["result.json", "flight.bag", "report.html", "campaign.json"])
def test_a_folder_that_holds_a_flight_is_refused_and_left_alone(tmp_path, name):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(InputError, match=name):
        claim_folder(tmp_path, "rover")
    assert (tmp_path / name).read_text() == "earlier"


def test_a_named_folder_is_made_or_may_hold_other_files(tmp_path):
    assert claim_folder(tmp_path / "a" / "b", "rover").is_dir()
    assert claim_folder(tmp_path, "rover") == tmp_path


def test_a_file_in_the_folders_place_is_bad_input(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="taken"):
        claim_folder(tmp_path / "taken", "rover")
