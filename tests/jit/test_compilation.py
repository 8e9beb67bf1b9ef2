import gc

import numba

from supplysync.jit.compilation import compiling_alongside
from supplysync.jit.garbage import collecting_seldom


def test_a_second_process_warms_up_only_when_the_first_has_to_compile(tmp_path, monkeypatch):
    mark = tmp_path / "warmed"
    (tmp_path / "other_solver.py").write_text(f"def warm_up():\n    open({str(mark)!r}, 'w').close()\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with compiling_alongside("other_solver"):
        pass
    assert not mark.exists()
    with compiling_alongside("other_solver"):
        numba.njit(lambda: 1)()
    assert mark.exists()


def test_a_second_process_that_fails_is_no_error():
    with compiling_alongside("no_such_solver"):
        assert numba.njit(lambda: 1)() == 1


def test_the_host_programs_garbage_collection_is_put_back():
    before = gc.get_threshold()
    with collecting_seldom():
        assert gc.get_threshold()[0] > before[0]
    assert gc.get_threshold() == before
