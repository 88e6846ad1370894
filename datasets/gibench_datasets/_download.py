"""Find a published file: in GIBENCH_DATA, then in the cache, then by download."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import gibench

TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class PublishedFile:
    """A file at a fixed address, with the checksum of its bytes."""

    url: str
    sha256: str

    @property
    def name(self) -> str:
        """The file's name, the same in every folder that holds it."""
        return self.url.rpartition("/")[2]


def fetch(file: PublishedFile) -> Path:
    """The path of a copy whose checksum is right."""
    folder = os.environ.get("GIBENCH_DATA")
    if folder and (own := Path(folder).expanduser() / file.name).is_file():
        if not _intact(own, file):
            raise gibench.InputError(
                f"{own} is not the published file: its sha256 should be {file.sha256}. "
                f"Replace it with {file.url}, or remove it."
            )
        return own

    import pooch

    cached = Path(pooch.os_cache("gibench")) / file.name
    if cached.is_file() and _intact(cached, file):
        return cached

    by_hand = f"save {file.url} in a folder and set GIBENCH_DATA to that folder."
    if os.environ.get("GIBENCH_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        state = "is damaged in the cache" if cached.exists() else "is not on this machine"
        raise gibench.InputError(
            f"{file.name} {state}, and GIBENCH_OFFLINE forbids downloads. Unset it, or {by_hand}"
        )
    try:
        cached.parent.mkdir(parents=True, exist_ok=True)
        pooch.retrieve(
            file.url,
            known_hash=f"sha256:{file.sha256}",
            fname=file.name,
            path=cached.parent,
            downloader=pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS),
        )
    except OSError as error:  # The errors of requests are OSErrors too.
        reason = error.strerror or type(error).__name__
        raise gibench.InputError(
            f"Could not download {file.name} to {cached.parent} ({reason}). "
            f"Check that you are online and can write there, or {by_hand}"
        ) from error
    except ValueError as error:
        raise gibench.InputError(
            f"The download of {file.name} had the wrong checksum and was discarded. "
            f"Try again, or {by_hand}"
        ) from error
    return cached


def _intact(path: Path, file: PublishedFile) -> bool:
    return hashlib.sha256(path.read_bytes()).hexdigest() == file.sha256
