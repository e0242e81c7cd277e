import pytest

from vaxplan.data import read_cases


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Writes text or bytes to a scratch file and gives its path."""
    folder = tmp_path_factory.mktemp("files")

    def write(content, name="file.csv"):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def cases(save):
    """Reads a case series from text, as incidence unless another kind is given."""
    return lambda content, **options: read_cases(save(content), **{"kind": "incidence"} | options)
