"""The lab's choices that bear on an evaluation."""

from dataclasses import dataclass, field

from ..record import Standard
from . import specification as spec
from .rounding import Rounding
from .uncertainty import Capability, SpreadRule
from .verdicts import Rule


@dataclass(frozen=True)
class Method:
    """The archive stores these by field name. Each default is what certificates had before the field was added."""

    rounding: Rounding = Rounding.SPEC
    rule: Rule = Rule.SIMPLE
    register: tuple[Standard, ...] = ()
    allow_same_person: bool = False
    spec_title: str = spec.TITLE
    spec_code: str = ""
    spread: SpreadRule = SpreadRule.OWN
    cmc: Capability = field(default_factory=Capability)
    checked_by_account: bool = False  # the form's 核验员 may then stay empty
    limits: spec.Specification = spec.TABLE_1  # see `migrations` for certificates that have none
    u_before_adjustment: bool = False  # whether errors before adjustment get a U
