"""The authors' own data files: where they are, and how they are fetched and checked."""

import hashlib
import os
import sys
import urllib.request
from collections.abc import Iterator
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote

from tenacity import (
    RetryCallState,
    Retrying,
    retry_if_exception,
    stop_after_attempt,
    wait_exponential,
)

from mixreg.runner.configuration import read_yaml
from mixreg.support.errors import ConfigError, DataError
from mixreg.support.files import checksum, project_root, write_all

_LARGEST_FILE = 10_000_000
_TIMEOUT_SECONDS = 30
_ATTEMPTS = 4
_FIRST_WAIT_SECONDS = 0.5


@dataclass(frozen=True)
class ExternalFile:
    name: str  # below the folder of external data
    url: str
    sha256: str


def external_folder() -> Path:
    return Path(os.environ.get("MIXREG_EXTERNAL_DATA") or "data/external").expanduser()


def manifest() -> list[ExternalFile]:
    sources = read_yaml(project_root() / "data" / "external.yaml")
    return [
        ExternalFile(f"{group}/{name}", source["url"] + quote(name), sha256)
        for group, source in sources.items()
        for name, sha256 in source["files"].items()
    ]


def find(group: str, folder: Path) -> dict[str, Path]:
    """A group's files by name, or nothing unless all are there. A corrupt one is an error."""
    wanted = [file for file in manifest() if file.name.startswith(f"{group}/")]
    if not all((folder / file.name).is_file() for file in wanted):
        return {}
    for file in wanted:
        if checksum(folder / file.name) != file.sha256:
            raise ConfigError(
                f"{folder / file.name} is not the authors' file: its checksum differs. "
                "Run `mixreg fetch-data` to replace it."
            )
    return {file.name.removeprefix(f"{group}/"): folder / file.name for file in wanted}


def _download(file: ExternalFile) -> bytes:
    try:
        with urllib.request.urlopen(file.url, timeout=_TIMEOUT_SECONDS) as response:
            content = response.read(_LARGEST_FILE)
    except (OSError, HTTPException) as error:
        raise DataError(
            f"Could not download {file.url}: {getattr(error, 'reason', error)}. Check the "
            "connection and try again, or set MIXREG_EXTERNAL_DATA to a folder that has the files."
        ) from error
    if hashlib.sha256(content).hexdigest() != file.sha256:
        raise DataError(
            f"{file.url} arrived with the wrong checksum, so it was not kept. Try again; "
            "if it recurs, a proxy may be altering the download."
        )
    return content


def _may_pass(error: BaseException) -> bool:
    """Anything but a server's plain refusal."""
    if isinstance(cause := error.__cause__, HTTPError):
        return cause.code >= 500 or cause.code in (408, 429)
    return isinstance(error, DataError)


def _announce_retry(state: RetryCallState) -> None:
    attempt = f"attempt {state.attempt_number + 1} of {_ATTEMPTS}"
    print(f"mixreg: {state.args[0].name} did not arrive; {attempt}.", file=sys.stderr)


def fetch(files: list[ExternalFile], folder: Path) -> Iterator[tuple[ExternalFile, bool]]:
    """Yield each file once it is in place, and whether it had to be downloaded."""
    patiently = Retrying(
        retry=retry_if_exception(_may_pass),
        stop=stop_after_attempt(_ATTEMPTS),
        wait=wait_exponential(_FIRST_WAIT_SECONDS),
        before_sleep=_announce_retry,
        reraise=True,
    )
    for file in files:
        path = folder / file.name
        needed = not path.is_file() or checksum(path) != file.sha256
        if needed:
            write_all({path: patiently(_download, file)})
        yield file, needed
