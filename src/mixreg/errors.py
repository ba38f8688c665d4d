"""The errors and the warning that mixreg raises on purpose. Each names a cause and a fix."""

import errno


class MixregError(ValueError):
    """A problem that the user can put right."""


class DataError(MixregError):
    """The data, or a file, cannot be used as given."""


class FitError(MixregError):
    """No acceptable fit exists, or none was found."""


class ConfigError(MixregError):
    """An option or a configuration file is wrong."""


class MixregWarning(UserWarning):
    """The result stands, but should be read with care."""


def explain(error: OSError) -> str:
    """A file-system failure in words, with its fix."""
    fixes = {
        errno.ENOSPC: "the disk is full. Free some space and run the same command again",
        errno.EDQUOT: "the disk quota is used up. Free some space and run the same command again",
        errno.EROFS: "the folder is read-only. Choose a folder that you can write to",
        errno.EACCES: "permission is denied. Check the permissions, or choose another place",
        errno.ENOENT: "it does not exist. Check the path",
        errno.EISDIR: "it is a folder. Name a file",
        errno.EEXIST: "a file is in the way of a folder. Choose another name",
    }
    cause = fixes.get(error.errno or 0, error.strerror or str(error))
    return f"Cannot use {error.filename or 'a file'}: {cause}."
