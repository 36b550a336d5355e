import pytest

pytest.importorskip("flask")
pytest.importorskip("waitress")

from web.serving import serving


@pytest.fixture(scope="package")
def server():
    with serving("--jobs", "2", "--max-size", "64") as running:
        yield running
