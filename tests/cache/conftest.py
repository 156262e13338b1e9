import pytest

from jaxmoo.run.cache import description


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty home, so that the cache is on and in its usual place."""
    for name in ("JAXMOO_CACHE", "XDG_CACHE_HOME", "LOCALAPPDATA", "JAX_COMPILATION_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setattr(description, "_first_seen", {})
    return tmp_path
