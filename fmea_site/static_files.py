"""Our static files are served under a folder named after their content, and cached for good.

Scripts import each other by relative paths, so they all get the version too.
"""

import hashlib
from functools import cache
from pathlib import Path
from typing import cast

from django.conf import settings
from django.contrib.staticfiles.storage import StaticFilesStorage


def version_of(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.*")):
        digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:10]


class VersionedStorage(StaticFilesStorage):
    def url(self, name: str | None) -> str:
        version, folder = cast(tuple[str, Path], settings.STATICFILES_DIRS[-1])
        return super().url(f"{version}/{name}" if _exists(folder, name) else name)


@cache
def _exists(folder: Path, name: str | None) -> bool:
    return bool(name and (folder / name).is_file())
