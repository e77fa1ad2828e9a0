"""A client for meshpilot's server. It needs only pyzmq and msgpack; see docs/python.md."""

from __future__ import annotations

import os
import time
import uuid
from math import ceil, cos, sin
from typing import Any, Callable, Iterator, Optional, Sequence, TypedDict, cast

import msgpack  # type: ignore
import zmq
from zmq.auth.certs import load_certificate
from zmq.utils.monitor import recv_monitor_message

__all__ = [
    "AccessRefused",
    "Client",
    "DriveResult",
    "Feedback",
    "PathResult",
    "Pose",
    "Result",
    "ServerUnreachable",
    "Status",
    "pose",
]

_FORBIDDEN = 203
# In seconds.
_KEEP_ALIVE_PERIOD = 0.2
_SILENCE_BEFORE_ASKING = 1.0
_CANCEL_PATIENCE = 1.0
# A server that cannot read a greeting just hangs up, but so does one that is shutting down.
_MAX_HANG_UPS = 3


class _Position(TypedDict):
    position: Sequence[float]


class Pose(_Position, total=False):
    orientation: Sequence[float]
    frame: str


class Result(TypedDict):
    outcome: int
    name: str
    message: str


class PathResult(Result):
    path: list[Pose]
    cost: float


class _Progress(Result):
    dist_to_goal: float | None
    angle_to_goal: float | None


class DriveResult(_Progress):
    final_pose: Pose | None


class Feedback(_Progress):
    current_pose: Pose | None
    last_cmd_vel: dict[str, list[float]]


class Status(Result):
    """The fields that most programs need. docs/protocol.md has the others."""

    ready: bool
    pose: Pose | None
    moving: bool
    goal: dict[str, Any] | None
    paused: bool
    emergency_stop: bool
    dropped: dict[str, int]
    warnings: list[str]


_OnFeedback = Optional[Callable[[Feedback], object]]


class ServerUnreachable(ConnectionError):
    """The server is silent, or has restarted and lost the request."""


class AccessRefused(ConnectionError):
    """The server does not let this client in."""


def pose(x: float, y: float, z: float, yaw: float | None = None) -> Pose:
    """A place in the map. As a goal, one without `yaw` accepts any heading."""
    if yaw is None:
        return {"position": [x, y, z]}
    return {"position": [x, y, z], "orientation": [0, 0, sin(yaw / 2), cos(yaw / 2)]}


class Client:
    """Each call waits for its result, and returns it whatever the outcome.

    A call has a connection of its own, so any thread or callback may make one, and there is nothing
    to close. `timeout` is how many seconds the server may stay silent. `key` is the file of this
    client's secret key, and `server_key` that of the server's public key, unless `key` is its own.
    """

    def __init__(
        self,
        rpc: str = "tcp://127.0.0.1:5555",
        events: str = "tcp://127.0.0.1:5556",
        *,
        timeout: float = 5.0,
        key: str | os.PathLike[str] | None = None,
        server_key: str | os.PathLike[str] | None = None,
    ) -> None:
        self._rpc, self._events, self._timeout = rpc, events, timeout
        self._keys: tuple[bytes, bytes, bytes] | None = None
        if key is not None:
            public, secret = load_certificate(os.fspath(key))
            if secret is None:
                raise ValueError(f"{key} holds no secret key; give the .key_secret file.")
            self._keys = public, secret, load_certificate(os.fspath(server_key or key))[0]
        elif server_key is not None:
            raise ValueError("The server's key was given, but the client needs its own key too.")

    def status(self) -> Status:
        return cast(Status, self.request("status"))

    def get_path(self, target_pose: Pose, **args: object) -> PathResult:
        return cast(PathResult, self.request("get_path", None, target_pose=target_pose, **args))

    def exe_path(
        self, path: Sequence[Pose], on_feedback: _OnFeedback = None, **args: object
    ) -> DriveResult:
        return cast(DriveResult, self.request("exe_path", on_feedback, path=path, **args))

    def move_base(
        self, target_pose: Pose, on_feedback: _OnFeedback = None, **args: object
    ) -> DriveResult:
        result = self.request("move_base", on_feedback, target_pose=target_pose, **args)
        return cast(DriveResult, result)

    def cancel(self) -> Result:
        """Cancels every client's open requests."""
        return cast(Result, self.request("cancel"))

    def emergency_stop(self) -> Result:
        return cast(Result, self.request("emergency_stop"))

    def request(
        self, op: str, on_feedback: Callable[[Any], object] | None = None, **args: object
    ) -> dict[str, Any]:
        """Runs any op. Ctrl-C, or an exception in `on_feedback`, cancels it."""
        request_id = str(uuid.uuid4())
        frame = _pack(request_id, op, args)
        with _Connection(zmq.DEALER, self._rpc, self._keys) as connection:
            connection.send(frame)
            replies = self._replies(connection, request_id, frame)
            try:
                while (reply := next(replies))["kind"] == "feedback":
                    if on_feedback:
                        on_feedback(reply)
            except BaseException:
                connection.cancel(request_id)
                raise
        if op == "status":
            _check_access(reply)
        return reply

    def events(self, *topics: str) -> Iterator[dict[str, Any]]:
        """Yields these topics' events, or all, each with its `topic`. It outlasts a restart."""
        with _Connection(zmq.SUB, self._events, self._keys) as connection:
            for topic in topics or ("",):
                connection.socket.subscribe(topic)
            while True:
                frames = connection.receive(_KEEP_ALIVE_PERIOD)
                # ZeroMQ matches by prefix.
                if frames and (not topics or frames[0].decode() in topics):
                    yield {**msgpack.unpackb(frames[1]), "topic": frames[0].decode()}

    def _replies(
        self, connection: _Connection, request_id: str, frame: bytes
    ) -> Iterator[dict[str, Any]]:
        handshakes = 1
        # Counts periods and not time, so that a stall of this process is not blamed on the server.
        silent_periods = 0
        next_period = time.monotonic() + _KEEP_ALIVE_PERIOD
        while True:
            if time.monotonic() >= next_period:
                next_period = time.monotonic() + _KEEP_ALIVE_PERIOD
                silent_periods += 1
                if silent_periods * _KEEP_ALIVE_PERIOD > self._timeout:
                    raise ServerUnreachable(
                        f"No server answers on {self._rpc} (waited {self._timeout} s)."
                    )
                connection.send(_pack("keep_alive", "keep_alive", {}))
                if silent_periods * _KEEP_ALIVE_PERIOD >= min(
                    _SILENCE_BEFORE_ASKING, self._timeout / 2
                ):
                    connection.send(_pack(str(uuid.uuid4()), "status", {}))
            frames = connection.receive(next_period - time.monotonic())
            reply = msgpack.unpackb(frames[0]) if frames else None
            # A restarted server answers keep_alive too, though it has lost the request.
            if reply is None or reply["id"] == "keep_alive":
                continue
            silent_periods = 0
            # A request that is too large to read is refused without its id.
            if reply["id"] in (request_id, None):
                yield reply
            else:
                _check_access(reply)
                if request_id not in reply["requests"]:
                    raise ServerUnreachable(
                        f"The server on {self._rpc} has lost the request; it may have restarted."
                    )
                # Only a request that the server still has: a restarted one would run it afresh.
                if connection.handshakes > handshakes:
                    handshakes = connection.handshakes
                    connection.send(frame)


def _check_access(status: dict[str, Any]) -> None:
    """Every role may ask for the status, so a refusal means that the key has been revoked."""
    if status["outcome"] == _FORBIDDEN:
        raise AccessRefused("The server no longer lets in this client's key.")


def _milliseconds(seconds: float) -> int:
    return max(0, ceil(1000 * seconds))


def _plain(value: Any) -> object:
    """For NumPy's arrays and numbers."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"A request cannot hold a {type(value).__name__}.")


def _pack(request_id: str, op: str, args: dict[str, object]) -> bytes:
    request = {"v": 1, "id": request_id, "op": op, "args": args}
    return cast(bytes, msgpack.packb(request, default=_plain))


class _Connection:
    """A socket and its monitor, through which alone ZeroMQ tells of a refusal."""

    def __init__(self, kind: int, endpoint: str, keys: tuple[bytes, bytes, bytes] | None) -> None:
        self.handshakes = 0
        self._hang_ups = 0
        self._endpoint = endpoint
        self._keys = keys if endpoint.startswith("tcp://") else None
        self.socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
        # A goal that was left in the queue would move the robot whenever a server came up.
        self.socket.linger = 0
        self.socket.ipv6 = "[" in endpoint
        self.socket.routing_id = uuid.uuid4().hex.encode()
        if self._keys:
            self.socket.curve_publickey, self.socket.curve_secretkey = self._keys[:2]
            self.socket.curve_serverkey = self._keys[2]
        self._monitor = self.socket.get_monitor_socket(addr=f"inproc://{uuid.uuid4()}")

    def __enter__(self) -> _Connection:
        try:
            self.socket.connect(self._endpoint)
        except zmq.ZMQError as error:
            self.__exit__()
            raise ValueError(f"Cannot connect to {self._endpoint}: {error}.") from None
        return self

    def __exit__(self, *_: object) -> None:
        self.socket.disable_monitor()
        self._monitor.close(linger=0)
        self.socket.close()

    def send(self, frame: bytes) -> None:
        try:
            self.socket.send(frame, zmq.NOBLOCK)
        except zmq.Again:
            pass  # After a refusal, or long without a server. The caller will learn of either.

    def cancel(self, request_id: str) -> None:
        """Waits briefly for the answer, since the program may be about to end."""
        cancel_id = str(uuid.uuid4())
        self.send(_pack(cancel_id, "cancel", {"id": request_id}))
        deadline = time.monotonic() + _CANCEL_PATIENCE
        while self.socket.poll(_milliseconds(deadline - time.monotonic())):
            reply = msgpack.unpackb(self.socket.recv())
            if reply["id"] == cancel_id or time.monotonic() > deadline:
                return

    def receive(self, seconds: float) -> list[bytes] | None:
        has_message = self.socket.poll(_milliseconds(seconds))
        while self._monitor.poll(0):
            self._note(recv_monitor_message(self._monitor)["event"])
        return self.socket.recv_multipart() if has_message else None

    def _note(self, event: int) -> None:
        server = f"The server on {self._endpoint}"
        if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
            self.handshakes += 1
            self._hang_ups = 0
        elif event == zmq.EVENT_HANDSHAKE_FAILED_AUTH:
            raise AccessRefused(f"{server} does not let in this key; see its allow-list.")
        elif event == zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL:
            self._hang_ups += 1
        if event == zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL or self._hang_ups >= _MAX_HANG_UPS:
            cause = "has another key than was given, or none" if self._keys else "may need a key"
            raise AccessRefused(f"{server} did not finish the handshake; it {cause}.")
