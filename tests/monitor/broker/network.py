"""The computers of a test's ward, and a cable that can go silent."""

import contextlib
import select
import socket
import threading
import time

from benchmarks.local_broker import HOST
from benchmarks.rehearsal import Rehearsal, ward_of
from gui.ward_model import WardModel
from monitor.broker.bedside.publisher import Publisher
from monitor.broker.link import exchange, hang_up
from monitor.broker.login import connect
from monitor.broker.station.client import Station
from tests.waiting import wait_until


class Bedside:
    """A real engine and publisher, whose clocks have nothing to do with this computer's."""

    def __init__(self, settings, folder, beds):
        self.ward = Rehearsal(ward_of(beds), folder, tick_s=0.04)
        self.ward.run(8)
        self.carried_out = []
        self._offset_s = self.ward.moment.now_s - time.monotonic()
        self.publisher = Publisher(settings, folder, self.clock)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def clock(self):
        return time.monotonic() + self._offset_s

    def skip(self, seconds):
        """Lives through that time at once."""
        self._offset_s += seconds
        wait_until(lambda: self.clock() - self.ward.moment.now_s < 0.2)

    def close(self):
        if not self._closing.is_set():
            self._closing.set()
            self._thread.join()
            self.publisher.close()
            self.ward.engine.close()

    def _run(self):
        engine = self.ward.engine
        while not self._closing.is_set():
            if self.ward.moment.now_s + 0.04 > self.clock():
                time.sleep(0.01)
                continue
            if self.publisher.welcome():
                engine.tell_all()
            for command, respond, station in self.publisher.requests():
                self.carried_out.append(command)
                engine.execute(command, self.ward.moment, respond, station)
            self.publisher.tell(self.ward.tick())


class Screen:
    """A station with the window's model."""

    def __init__(self, settings, folder, bedsides=(), path=None):
        self.station = Station(settings, folder, "3 West", bedsides, settings_path=path)
        self.model = WardModel(self.station.expected_ward, time.monotonic())

    def __getitem__(self, bed):
        return self.model.beds[bed].status

    @property
    def sounding(self):
        return self.model.loudest(time.monotonic())

    @property
    def notices(self):
        return " ".join(self.model.ward.notices)

    def until(self, condition):
        def look():
            for update in self.station.take():
                self.model.apply(update)
            assert not self.model.check_age(time.monotonic())
            return condition()

        wait_until(look)

    def until_live(self, *beds):
        self.until(lambda: all(bed in self.model.beds and self[bed].vitals.hr_bpm for bed in beds))

    def ask(self, command):
        answers = []
        self.station.send(command, answers.append)
        self.until(lambda: answers)
        (answer,) = answers
        return answer

    def at(self, bed):
        return bed, self[bed].stay.id

    def close(self):
        self.station.close()


class Cable:
    """A loopback relay. While silent it holds every byte back, and closes nothing."""

    def __init__(self, to_port):
        self.silent = False
        self._to_port, self._closing = to_port, False
        self._listener = socket.create_server((HOST, 0))
        self.port = self._listener.getsockname()[1]
        self._ends = {}
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def close(self):
        self._closing = True
        self._thread.join()
        for each in (self._listener, *self._ends):
            each.close()

    def _run(self):
        while not self._closing:
            ready = select.select([self._listener, *self._ends], [], [], 0.02)[0]
            if self.silent:
                time.sleep(0.01)
            elif self._listener in ready:
                near, far = self._listener.accept()[0], socket.create_connection((HOST, self._to_port))
                self._ends |= {near: far, far: near}
            else:
                for end in ready:
                    self._relay(end)

    def _relay(self, end):
        with contextlib.suppress(OSError):
            if data := end.recv(65536):
                self._ends[end].sendall(data)
                return
        if other := self._ends.pop(end, None):
            del self._ends[other]
            end.close()
            other.close()


class RawClient:
    """Publishes any bytes under a computer's account, and keeps what it hears."""

    def __init__(self, settings, folder):
        self.heard = []
        self._client = connect(settings, folder)
        self._client.on_message = lambda _c, _d, message: self.heard.append((message.topic, message.payload))
        self._closer = contextlib.ExitStack()
        self._closer.enter_context(hang_up(self._client))
        self.until(self._client.is_connected)

    def until(self, condition):
        wait_until(lambda: exchange(self._client) and condition())

    def subscribe(self, topic):
        done = []
        self._client.on_subscribe = lambda *_: done.append(True)
        self._client.subscribe(topic)
        self.until(lambda: done)

    def publish(self, topic, payload, retain=False):
        self.until(self._client.publish(topic, payload, qos=1, retain=retain).is_published)

    def close(self):
        self._closer.close()
