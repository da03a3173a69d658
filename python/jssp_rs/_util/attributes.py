"""What a file is besides its content: its names, owner, mode, access list and other attributes."""

import errno
import os
import stat
import sys
from pathlib import Path

# They vouch for the old content, so writing to a file drops or renews them.
_OF_THE_CONTENT = {"security.capability", "security.evm", "security.ima"}

if sys.platform == "linux":

    def copy_attributes(original: Path, copy: Path) -> bool:
        """Whether the copy can now stand in for the original. A refusal raises `OSError`."""
        wanted, found = original.stat(), copy.stat()
        if wanted.st_nlink > 1:
            return False
        if (found.st_uid, found.st_gid) != (wanted.st_uid, wanted.st_gid):
            os.chown(copy, wanted.st_uid, wanted.st_gid)
        # The access list is one of these. The copy may have inherited another from its folder.
        kept, inherited = _extended_attributes(original), _extended_attributes(copy)
        for name in inherited.keys() - kept.keys():
            os.removexattr(copy, name)
        for name, value in kept.items() - inherited.items():
            os.setxattr(copy, name, value)
        if copy.stat().st_mode != wanted.st_mode:
            copy.chmod(stat.S_IMODE(wanted.st_mode))
        return True

    def _extended_attributes(file: Path) -> dict[str, bytes]:
        try:
            names = set(os.listxattr(file)) - _OF_THE_CONTENT
        except OSError as error:
            if error.errno != errno.ENOTSUP:
                raise
            return {}
        return {name: os.getxattr(file, name) for name in names}

else:

    def copy_attributes(original: Path, copy: Path) -> bool:
        """Never: Python sees neither the access lists of Windows and macOS, nor Finder's tags."""
        return False
