"""Whatever happens to the cache, a kernel gives its answer."""

import resource
import shutil

import pytest

from supplysync.jit import decorators


def triple(number):
    return 3 * number


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(decorators, "cache_root", lambda: tmp_path)
    return tmp_path


def had_to_compile(number=2):
    """A new dispatcher knows only what is on disk, like a new process."""
    kernel = decorators.kernel(triple)
    assert kernel(number) == 3 * number
    return not kernel.stats.cache_hits


DAMAGE = {
    "emptied": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "holed": lambda data: data[: len(data) // 4] + bytes(64) + data[len(data) // 4 + 64 :],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_and_written_again(folder, suffix, damage):
    assert had_to_compile()
    [path] = folder.rglob(f"*.{suffix}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [had_to_compile(), had_to_compile()] == [True, False]


def test_another_entrys_code_is_never_run(folder):
    assert [had_to_compile(2), had_to_compile(0.5)] == [True, True]
    shutil.copy(*sorted(folder.rglob("*.nbc")))
    assert [had_to_compile(0.5), had_to_compile(0.5), had_to_compile(2)] == [True, False, False]


def test_a_write_that_fails_costs_only_time(folder):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))  # the index fits, and the code does not
    try:
        assert had_to_compile()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(folder.rglob("*.nbc"))
    assert [had_to_compile(), had_to_compile()] == [True, False]


def test_a_folder_that_cannot_be_made_means_no_cache(folder):
    (folder / decorators._fingerprint(triple.__module__)).touch()
    assert [had_to_compile(), had_to_compile()] == [True, True]
