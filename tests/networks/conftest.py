import pytest

from netopt_ray.networks.file import NetworkFile


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read text or bytes as a network file of the given name."""
    folder = tmp_path_factory.mktemp("networks")

    def read(content, name="network.txt", **settings):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return NetworkFile(path=str(path), **settings).read()

    return read
