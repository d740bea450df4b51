import pytest

from reference_impl.taglists import read_tag_list


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and read that as a tag list."""

    def save_and_read(content, column=None, **options):
        path = tmp_path / "list"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_tag_list(path, column=column, **options)

    return save_and_read
