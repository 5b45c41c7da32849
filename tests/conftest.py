import os
import pathlib
import sys

import pytest
from hypothesis import HealthCheck, settings

import arcpath

os.environ["SDL_VIDEODRIVER"] = os.environ["SDL_AUDIODRIVER"] = "dummy"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """Real files made by other people, kept beside the project because several are copyleft."""
    folder = pathlib.Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the folder of real files is absent")
    return folder


@pytest.fixture
def load_text(tmp_path):
    """Loads text as a file of the given name."""

    def load(name, text, **options):
        file = tmp_path / name
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
        return arcpath.load(file, **options)

    return load


@pytest.fixture(scope="session")
def hidden_window():
    """CI installs OpenGL, so there nothing may skip."""
    from arcpath.viewer._launch import open_window

    try:
        return open_window((64, 64), visible=False)
    except OSError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


@pytest.fixture
def gl(hidden_window):
    """pyglet, set up to draw with no display. Closing any window leaves no context current."""
    hidden_window.switch_to()
    yield sys.modules["pyglet"]
    hidden_window.switch_to()  # pyglet needs a context when it frees the test's shaders


@pytest.fixture
def desktop(gl, tmp_path, monkeypatch):
    from desktop import Desktop

    monkeypatch.chdir(tmp_path)
    yield (screen := Desktop())
    screen.close()
