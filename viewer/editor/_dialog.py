"""A question over the middle of the window."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ..scene import _style as style
from ._session import Action, Question
from ._widgets import HEIGHT, Widgets


def lay_out_question(dialog: Widgets, question: Question, answer: Callable[[Action], None]) -> None:
    canvas = dialog.canvas
    width = max(canvas.measure(question.text, 11), 110 * len(question.answers)) + 48
    left, bottom = (canvas.width - width) / 2, canvas.height / 2 - 50
    canvas.panel(left, bottom, width, 100, style.color("#0b1013"), 8)
    canvas.text(question.text, canvas.width / 2, bottom + 70, size=11, align="center")
    for k, (label, action) in enumerate(question.answers):
        x = canvas.width / 2 + 110 * (k - len(question.answers) / 2) + 4
        dialog.button(
            label,
            x,
            bottom + 42 - HEIGHT,
            102,
            partial(answer, action),
            "",
            k == 0,
        )
