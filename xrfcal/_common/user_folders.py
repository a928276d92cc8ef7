"""The folders of this computer's user, in which xrfcal keeps what belongs to no lab's folder."""

from pathlib import Path


def data_folder() -> Path:
    """For backups."""
    from platformdirs import user_data_path

    return user_data_path("xrfcal", appauthor=False)


def user_folder() -> Path:
    """For what the shortcut remembers, and the log."""
    from platformdirs import user_config_path

    return user_config_path("xrfcal", appauthor=False)


def cache_folder() -> Path:
    """For what only saves time."""
    from platformdirs import user_cache_path

    return user_cache_path("xrfcal", appauthor=False)
