"""Ask before a form takes effect: where it has consequences, or was sent after its login had ended."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass

from flask import render_template, request, session

from .context import actor, state

_MOST_WAITING, _LARGEST = 20, 256 * 1024  # forms whose logins have ended, and the bytes of one
_NEVER_KEPT = ("token", "sender", "password", "repeat", "old")
TYPED = ("comment", "confirm", "reason", "accept_deviations", "value")  # shown, so that they can be copied


@dataclass(frozen=True)
class SentForm:
    """A form as it was sent, which a page can offer to send again."""

    path: str
    endpoint: str
    fields: Sequence[tuple[str, str]]
    is_whole: bool = True  # it had no file or password, which are not kept
    sender: str = ""  # who was logged in when its page was made

    @classmethod
    def of_this_request(cls) -> "SentForm":
        endpoint = request.endpoint or ""
        if request.mimetype == "multipart/form-data" or (request.content_length or 0) > _LARGEST:
            return cls(request.path, endpoint, (), is_whole=False)
        fields = [(name, value) for name, value in request.form.items(multi=True) if name not in _NEVER_KEPT]
        is_whole = "password" not in request.form
        return cls(request.full_path.rstrip("?"), endpoint, fields, is_whole, request.form.get("sender", ""))

    def values(self, name: str) -> list[str]:
        return [value for its_name, value in self.fields if its_name == name]

    @property
    def typed(self) -> list[str]:
        return [value for name, value in self.fields if name in TYPED and value.strip()]


def question(key: str, form: SentForm | None = None, **details: object) -> str:
    """The page that asks whether to go on. `key` names its three texts, and its button sends the form with `sure`."""
    return render_template("ask.html", key=key, details=details, form=form or SentForm.of_this_request())


def keep_for_after_the_login() -> None:
    """Keep this request's form until its sender logs in again with this browser."""
    if "quietly" in request.form:  # a script sent it, and the page still has what was typed
        return
    session["unsent"] = key = secrets.token_hex()
    waiting = [*state().unsent.items(), (key, SentForm.of_this_request())]
    state().unsent = dict(waiting[-_MOST_WAITING:])


def unsent() -> SentForm | None:
    """The form that this browser sent after its login had ended."""
    form: SentForm | None = state().unsent.get(session.get("unsent", ""))
    return form


def unsent_of(person: str) -> SentForm | None:
    """That form, if it is this person's. Nobody may take another's step, or read their comment."""
    form = unsent()
    is_empty = form and not form.fields  # of an upload, nothing is kept, not even its sender
    return form if form and (form.sender == person or is_empty) else None


def forget_own_unsent() -> None:
    if unsent_of(actor()):
        state().unsent.pop(session.pop("unsent"), None)
