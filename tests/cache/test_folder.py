import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from jaxmoo.run.cache import folder as cache


def test_the_folder_is_in_the_home_unless_another_is_chosen_or_none(home, monkeypatch):
    assert cache.writable_folder().parent == home / ".cache" / "jaxmoo"
    monkeypatch.setenv("JAXMOO_CACHE", "~/chosen")
    assert cache.writable_folder().parent == home / "chosen"
    monkeypatch.setenv("JAXMOO_CACHE", "off")
    assert cache.writable_folder() is None


@pytest.mark.filterwarnings("error")
def test_a_folder_that_cannot_be_written_is_mentioned_only_if_it_was_chosen(home, monkeypatch):
    (home / ".cache").write_text("in the way")
    assert cache.writable_folder() is None
    monkeypatch.setenv("JAXMOO_CACHE", str(home))
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.warns(UserWarning, match="read-only"):
        assert cache.writable_folder() is None


FOLDER, KEY = "cpu-0123456789ab", "0123456789abcdef" * 4
USERS = [
    "cpu-bench/my-cache",
    f"cpu-bench/f-{KEY}-cache",
    f"{FOLDER}-copy/f-{KEY}-cache",
    f"{FOLDER}/f-notes-cache",
    f"{FOLDER}/f-{KEY}0-cache",
]


def fill(root, names):
    for used, name in enumerate(names):
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_bytes(bytes(10))
        os.utime(root / name, (0, used))
    return lambda: [name for name in names if not (root / name).exists()]


def test_trimming_keeps_what_was_used_last_and_what_is_not_an_entry(tmp_path):
    entries = [f"cpu-{'f' * 12}/f-{KEY}-cache", *(f"{FOLDER}/{f}-{KEY}-cache" for f in "gh")]
    deleted = fill(tmp_path, USERS + entries)
    cache.trim(tmp_path, 80_000)
    assert deleted() == entries[:1]
    cache.trim(tmp_path, 0)
    assert deleted() == entries


@pytest.mark.skipif(not hasattr(os, "geteuid"), reason="needs owners and modes")
def test_what_others_could_have_written_is_not_read(home, monkeypatch):
    folder = cache.writable_folder()
    cache.write(folder, "f", KEY, b"code")
    with monkeypatch.context() as patch:
        patch.setattr(os, "geteuid", lambda: folder.stat().st_uid + 1)
        assert (cache.writable_folder(), cache.read(folder, "f", KEY)) == (None, None)
    assert cache.read(folder, "f", KEY) == b"code"
    folder.chmod(0o777)
    assert cache.writable_folder() is None


def test_an_entry_under_another_name_or_too_large_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 40)
    cache.write(tmp_path, "f", KEY, bytes(11))
    assert not list(tmp_path.iterdir())
    cache.write(tmp_path, "f", KEY, b"code")
    (tmp_path / f"f-{KEY}-cache").rename(tmp_path / f"f-{KEY[::-1]}-cache")
    assert cache.read(tmp_path, "f", KEY[::-1]) is None


def test_writers_readers_and_trimmers_may_share_a_folder(home):
    folder, versions = cache.writable_folder(), [bytes([i]) * 50_000 for i in range(4)]

    def use(i):
        cache.write(folder, "f", KEY, versions[i % 4])
        cache.trim(folder.parent, 0 if i % 7 == 0 else 10**6)
        return cache.read(folder, "f", KEY)

    with ThreadPoolExecutor(4) as pool:
        assert set() < set(pool.map(use, range(80))) - {None} <= set(versions)
    assert not list(folder.glob("partial-*"))
