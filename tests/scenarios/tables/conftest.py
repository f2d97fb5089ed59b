import pytest

from tests.support.commands import cli


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Clears a table, given as text or bytes."""
    monkeypatch.chdir(tmp_path)

    def run(content, *options, name="bids.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("run", name, "--transport", "memory", "--json", *options)

    return run


@pytest.fixture
def run_books(tmp_path, monkeypatch):
    """Clears a table for each market, given by their files' names."""
    monkeypatch.chdir(tmp_path)

    def run_books(books, *options):
        for name, content in books.items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("run", *(f"--book={name}" for name in books), "--transport", "memory", "--json", *options)

    return run_books
