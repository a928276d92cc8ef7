"""Ask before a form takes effect: where it has consequences, or was sent after its login had ended."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass

from flask import render_template, request, session

from .context import state

_MOST_WAITING, _LARGEST = 20, 256 * 1024  # forms whose logins have ended, and the bytes of one
_NEVER_KEPT = ("token", "password", "repeat", "old")
_TYPED = ("comment", "confirm", "reason", "accept_deviations", "value")  # shown, so that they can be copied


@dataclass(frozen=True)
class SentForm:
    """A form as it was sent, which a page can offer to send again."""

    path: str
    fields: Sequence[tuple[str, str]]
    is_whole: bool = True  # it had no file or password, which are not kept

    @classmethod
    def of_this_request(cls) -> "SentForm":
        if request.mimetype == "multipart/form-data" or (request.content_length or 0) > _LARGEST:
            return cls(request.path, (), is_whole=False)
        fields = [(name, value) for name, value in request.form.items(multi=True) if name not in _NEVER_KEPT]
        return cls(request.full_path.rstrip("?"), fields, is_whole="password" not in request.form)

    @property
    def typed(self) -> list[str]:
        return [value for name, value in self.fields if name in _TYPED and value.strip()]


def question(key: str, form: SentForm | None = None, **details: object) -> str:
    """The page that asks whether to go on. `key` names its three texts, and its button sends the form with `sure`."""
    return render_template("ask.html", key=key, details=details, form=form or SentForm.of_this_request())


def keep_for_after_the_login() -> None:
    """Keep this request's form for whoever next logs in with this browser."""
    session["unsent"] = key = secrets.token_hex()
    waiting = [*state().unsent.items(), (key, SentForm.of_this_request())]
    state().unsent = dict(waiting[-_MOST_WAITING:])


def unsent(*, take: bool = False) -> SentForm | None:
    """The form that this browser sent after its login had ended."""
    form: SentForm | None = state().unsent.get(session.get("unsent", ""))
    if take:
        state().unsent.pop(session.pop("unsent", ""), None)
    return form
