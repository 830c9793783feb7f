"""Takes a station's commands to the right bedsides, and sees that each gets an answer."""

import secrets
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from monitor.broker.messages.answers import AnswerMessage, decode_answer
from monitor.broker.messages.requests import RequestMessage, encode_command, is_question
from monitor.broker.messages.topics import Topics
from monitor.broker.station.merged_history import MergedHistory
from monitor.broker.station.remote_bedside import id_key
from monitor.broker.station.remote_ward import RemoteWard
from monitor.model import commands
from monitor.model.broker_settings import BrokerSettings
from monitor.model.commands import Command, Refusal, RefusedError, Respond

_REQUEST_LASTS_S = 2.5
_ANSWER_WITHIN_S = 4.0  # longer, so that nothing is carried out after the nurse was told it was not
_MOST_HISTORIES = 40  # a hand-over sheet asks for each bed's while the history window is open
_VIEW_ONLY = "This station is view-only. Do that at the bedside, or at another station."
_NAMELESS = "This screen is given no names, so it has no trends or history. Use a station."


@dataclass(frozen=True)
class _Waiting:
    bedside: str
    due_s: float
    is_question: bool
    respond: Respond


class Dispatch:
    """For the window's thread."""

    def __init__(
        self, settings: BrokerSettings, ward: RemoteWard, post: Callable[[str, RequestMessage], None]
    ) -> None:
        self._settings, self._ward, self._post = settings, ward, post
        self._topics = Topics(settings.ward)
        self._waiting: dict[str, _Waiting] = {}
        self._refused: deque[tuple[Respond, Refusal]] = deque()
        self._histories: deque[MergedHistory] = deque(maxlen=_MOST_HISTORIES)

    def send(self, command: Command, respond: Respond) -> None:
        try:
            match command:
                case commands.PauseSound():
                    self._pause(command, respond)
                case commands.AskHistory():
                    self._ask_history(command, respond)
                case commands.AskStrip():
                    self._ask_strip(command, respond)
                case commands.BedCommand():
                    self._send_to_bed(command, respond)
                case _:
                    raise RefusedError("That works only at the bedside's own computer.")
        except RefusedError as error:
            respond(Refusal(str(error)))

    def take_answer(self, bedside: str, answer: AnswerMessage) -> None:
        if (waiting := self._waiting.get(answer.id)) and waiting.bedside == bedside:
            del self._waiting[answer.id]
            waiting.respond(decode_answer(answer))

    def give_up_on_overdue(self, now_s: float) -> None:
        while self._refused:
            respond, refusal = self._refused.popleft()
            respond(refusal)
        for key in [key for key, waiting in self._waiting.items() if waiting.due_s < now_s]:
            if waiting := self._waiting.pop(key, None):
                waiting.respond(Refusal(self._why_unanswered(waiting, now_s)))

    def _why_unanswered(self, waiting: _Waiting, now_s: float) -> str:
        if waiting.is_question:
            return f"{waiting.bedside} did not answer. Try again."
        reason = f"{waiting.bedside} did not confirm that. Look at the bed before you try again."
        if (bedside := self._ward.bedsides.get(waiting.bedside)) and bedside.is_current(now_s):
            reason += " If it keeps happening, the broker lets this station only view."
        return reason

    def _request(self, name: str, command: Command, respond: Respond) -> None:
        """Never answers before it returns, since an answer may lead to the next request."""
        try:
            self._post_request(name, command, respond)
        except RefusedError as error:
            self._refused.append((respond, Refusal(str(error))))

    def _post_request(self, name: str, command: Command, respond: Respond) -> None:
        bedside, now_s = self._ward.bedsides.get(name), time.monotonic()
        if not (bedside and bedside.status and bedside.is_current(now_s)):
            raise RefusedError(f"There is no contact with {name}. Go to the bedside.")
        body = encode_command(command)
        if self._settings.view_only and not is_question(body):
            raise RefusedError(_VIEW_ONLY)
        if not self._settings.names:
            raise RefusedError(_NAMELESS)
        request = RequestMessage(
            id=secrets.token_hex(12),
            session=bedside.status.session,
            expires_s=bedside.clock_s(now_s) + _REQUEST_LASTS_S,
            request=body,
        )
        topic = self._topics.questions if is_question(body) else self._topics.commands
        self._waiting[request.id] = _Waiting(name, now_s + _ANSWER_WITHIN_S, is_question(body), respond)
        self._post(topic(self._settings.computer, name), request)

    def _address(self, name: str) -> tuple[str, str]:
        if name not in self._ward.addresses:
            raise RefusedError(f"There is no bed {name} in this ward any more.")
        return self._ward.addresses[name]

    def _send_to_bed(self, command: commands.BedCommand, respond: Respond) -> None:
        bedside, bed = address = self._address(command.bed)
        if isinstance(command, commands.Admit | commands.CorrectPatient):
            holders = self._ward.beds_by_patient_id(time.monotonic()).get(id_key(command.patient.id), [])
            if others := [name for name in holders if name != command.bed]:
                raise RefusedError(f"That patient ID is in bed {others[0]}. Discharge it there first.")
        if isinstance(command, commands.SetLimits) and not self._ward.bedsides[bedside].knows(
            bed, command.limits
        ):
            raise RefusedError(
                f"{bedside} runs an earlier Bedbeat, which has no such limits. Upgrade it first."
            )
        if self._ward.bedsides[bedside].is_earlier and (lacked := _lacked_before_edition_1(command)):
            raise RefusedError(f"{bedside} runs an earlier Bedbeat, which has no {lacked}. Upgrade it first.")
        if isinstance(command, commands.Transfer):
            other, to_bed = self._address(command.to_bed)
            if other != bedside:
                raise RefusedError(
                    f"Bed {command.to_bed} is on another computer. Discharge here, then admit there."
                )
            command = replace(command, to_bed=to_bed)
        command = replace(command, bed=bed)
        if isinstance(command, commands.Acknowledge) and not self._ward.acknowledge_own(
            address, command.alarm_ids, time.monotonic()
        ):
            self._request(bedside, command, lambda _: None)  # other stations may have missed the same
            respond(None)
        else:
            self._request(bedside, command, respond)

    def _pause(self, command: commands.PauseSound, respond: Respond) -> None:
        now_s, ward = time.monotonic(), self._ward
        ward.pause_own(now_s, paused=command.paused)
        asked = [name for name, bedside in ward.bedsides.items() if bedside.is_current(now_s)]
        if self._settings.view_only:
            sounding = any(
                alarm.audible
                for name in asked
                for bed in ward.bedsides[name].beds
                for alarm in ward.bedsides[name].alarms(bed, None, now_s)
            )
            refused = sounding or bool(ward.pause_left_s(now_s)) != command.paused
            respond(Refusal(_VIEW_ONLY) if refused else None)
            return
        answers: list[object] = []

        def gather(answer: object) -> None:
            answers.append(answer)
            if len(answers) == len(asked):
                respond(next((each for each in answers if isinstance(each, Refusal)), None))

        for name in asked:
            self._request(name, command, gather)
        if not asked:
            respond(None)

    def _ask_history(self, question: commands.AskHistory, respond: Respond) -> None:
        if question.older_than is None:
            self._histories.append(history := self._new_history(question))
        elif begun := [each for each in self._histories if each.older_than == question.older_than]:
            history = begun[0]
        else:
            raise RefusedError("That list is out of date. Refresh it.")
        history.next_page(respond)

    def _new_history(self, question: commands.AskHistory) -> MergedHistory:
        bedsides, stay, only = self._ward.bedsides, question.stay, question.only
        if stay == "":
            raise RefusedError("There has been no contact with that bed yet.")
        holders = [name for name, each in bedsides.items() if stay and each.has_stay(stay)]
        if only.bed in self._ward.addresses:
            holder, bed = self._ward.addresses[only.bed]
            holders, only = [holder], replace(only, bed=bed)
        return MergedHistory(holders or bedsides, stay, self._request, partial(_shown_name, self._ward), only)

    def _ask_strip(self, question: commands.AskStrip, respond: Respond) -> None:
        holders = filter(None, (each.bedside_of_alarm.get(question.alarm_id) for each in self._histories))
        if (holder := next(holders, None)) is None:
            raise RefusedError("That alarm is not in the history on show. Refresh it.")
        self._request(holder, question, respond)


def _lacked_before_edition_1(command: commands.BedCommand) -> str | None:
    match command:
        case commands.ChartRound() | commands.AskChart():
            return "chart of observations"
        case commands.SetCare():
            return "flags"
        case commands.Standby() if command.away:
            return "Away"
    return None


def _shown_name(ward: RemoteWard, bedside: str, bed: str) -> str:
    return ward.names.get((bedside, bed), bed)
