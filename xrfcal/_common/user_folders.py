"""The folders of this computer's user, in which xrfcal keeps what belongs to no lab's folder."""

from pathlib import Path


def data_folder() -> Path:
    from platformdirs import user_data_path

    return user_data_path("xrfcal", appauthor=False)
