#!/usr/bin/python3
"""A driver for meshpilot's robot link. Copy it, and put your robot in place of PretendRobot."""

from __future__ import annotations

import argparse
import json
import math
import os
import signal
import sys
import time
from typing import Any, NamedTuple

import msgpack  # type: ignore
import zmq
from zmq.auth.certs import load_certificate
from zmq.utils.monitor import recv_monitor_message

# In seconds.
REPORT_PERIOD = 0.05
# A command that was worked out from an older pose has waited in some queue.
MAX_POSE_AGE = 0.5


class Velocity(NamedTuple):
    """In the robot's frame: metres and radians a second."""

    forward: float
    left: float
    turn: float


STANDSTILL = Velocity(0, 0, 0)


class PretendRobot:
    """Rolls over level ground just as it is told. No method of a real one may block for long."""

    def __init__(self, x: float, y: float, z: float, yaw: float = 0) -> None:
        self._x, self._y, self._z, self._yaw = x, y, z, yaw
        self._velocity, self._time = STANDSTILL, time.monotonic()

    def drive(self, velocity: Velocity) -> None:
        """Sets the motors. Called at least every REPORT_PERIOD, so feed their watchdog here."""
        self._roll()
        self._velocity = velocity

    def locate(self) -> tuple[float, dict[str, list[float]]]:
        """When the pose was measured, by time.monotonic(), and the pose in the map."""
        self._roll()
        orientation = [0, 0, math.sin(self._yaw / 2), math.cos(self._yaw / 2)]
        return self._time, {"position": [self._x, self._y, self._z], "orientation": orientation}

    def scan(self) -> tuple[float, str, bytes]:
        """When it was measured, its frame, and struct.pack("<3f", x, y, z) for each point."""
        return self._time, "base_link", b""

    def _roll(self) -> None:
        now = time.monotonic()
        forward, left, turn = (speed * (now - self._time) for speed in self._velocity)
        self._x += forward * math.cos(self._yaw) - left * math.sin(self._yaw)
        self._y += forward * math.sin(self._yaw) + left * math.cos(self._yaw)
        self._yaw += turn
        self._time = now


class Command(NamedTuple):
    velocity: Velocity
    expiry: float


NO_COMMAND = Command(STANDSTILL, -math.inf)


def read_command(frame: bytes, now: float) -> Command:
    """One that is stale, or cannot be understood, means a stop."""
    try:
        message = msgpack.unpackb(frame)
        velocity = Velocity(message["linear"][0], message["linear"][1], message["angular"][2])
        is_sound = (
            (message["v"], message["type"]) == (1, "cmd_vel")
            and all(math.isfinite(number) for number in (*velocity, message["valid_for"]))
            and 0 <= now - message["pose_stamp"] <= MAX_POSE_AGE
        )
        return Command(velocity, now + message["valid_for"]) if is_sound else NO_COMMAND
    except (ValueError, TypeError, LookupError):
        return NO_COMMAND


class Link:
    """It connects again by itself, and sending never waits."""

    def __init__(self, endpoint: str, key: str | None, server_key: str | None) -> None:
        self._endpoint = endpoint
        self._hang_ups = 0
        self._socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.DEALER)
        # Keep no poses for a server that is away, and few for one that does not read.
        self._socket.immediate = 1
        self._socket.sndhwm = 8
        self._socket.linger = 0
        # Without these, TCP takes many minutes to notice a server that has lost its power.
        self._socket.heartbeat_ivl = 1000
        self._socket.heartbeat_timeout = 5000
        self._socket.ipv6 = "[" in endpoint
        if key and endpoint.startswith("tcp://"):
            public, secret = load_certificate(key)
            if secret is None:
                raise ValueError(f"{key} holds no secret key; give the .key_secret file")
            self._socket.curve_publickey, self._socket.curve_secretkey = public, secret
            self._socket.curve_serverkey = load_certificate(server_key or key)[0]
        self._monitor = self._socket.get_monitor_socket()
        self._socket.connect(endpoint)

    def send(self, **message: Any) -> None:
        try:
            self._socket.send(msgpack.packb({"v": 1, **message}), zmq.NOBLOCK)
        except zmq.Again:
            pass

    def newest(self, patience: float) -> bytes | None:
        """Waits up to that many seconds for a command, and passes over all but the last."""
        frame = None
        has_more = self._socket.poll(max(0, math.ceil(1000 * patience)))
        while has_more:
            frame = self._socket.recv()
            has_more = self._socket.poll(0)
        return frame

    def check_access(self) -> None:
        """ZeroMQ does not connect again after a refusal, so end and be restarted."""
        while self._monitor.poll(0):
            event = recv_monitor_message(self._monitor)["event"]
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self._hang_ups = 0
                print(f"Connected to {self._endpoint}.", file=sys.stderr)
            # A server with another key just hangs up, but so does one that is shutting down.
            self._hang_ups += event == zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
            refusals = (zmq.EVENT_HANDSHAKE_FAILED_AUTH, zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL)
            if event in refusals or self._hang_ups >= 3:
                sys.exit(
                    f"The server on {self._endpoint} refuses this driver. Check --key and"
                    " --server-key, and that the allow-list gives the key the role drive."
                )


def run(robot: PretendRobot, link: Link, cloud_topic: str | None, is_traced: bool) -> None:
    command, next_report = NO_COMMAND, 0.0
    frame: bytes | None = None
    while True:
        now = time.monotonic()
        if frame is not None:
            command = read_command(frame, now)
        # The one rule that a driver must keep: nothing else stops a robot whose server has died.
        is_valid = now < command.expiry
        velocity = command.velocity if is_valid else STANDSTILL
        robot.drive(velocity)

        if now >= next_report:
            next_report = now + REPORT_PERIOD
            stamp, pose = robot.locate()
            link.send(type="pose", stamp=stamp, pose=pose)
            if cloud_topic:
                stamp, sensor, points = robot.scan()
                link.send(type="cloud", stamp=stamp, topic=cloud_topic, frame=sensor, points=points)
            link.check_access()

        wake = min(next_report, command.expiry) if is_valid else next_report
        if is_traced:
            cycle = {"time": now, "heard": frame is not None, "velocity": velocity, "wake": wake}
            print(json.dumps(cycle), flush=True)
        frame = link.newest(wake - time.monotonic())


def place(text: str) -> list[float]:
    numbers = [float(part) for part in text.split(",")]
    if len(numbers) not in (3, 4) or not all(map(math.isfinite, numbers)):
        raise ValueError(text)
    return numbers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    flag = parser.add_argument
    flag("--robot", default="tcp://127.0.0.1:5557", metavar="ENDPOINT", help="as for the server")
    flag("--key", default=os.getenv("MESHPILOT_KEY"), metavar="FILE", help="the secret key")
    flag("--server-key", default=os.getenv("MESHPILOT_SERVER_KEY"), metavar="FILE")
    flag("--from", dest="start", type=place, default="0,0,0", metavar="X,Y,Z[,YAW]")
    flag("--cloud", metavar="TOPIC", help="send the robot's scans on this topic")
    flag("--trace", action="store_true", help="print each cycle as JSON")
    args = parser.parse_args()
    try:
        link = Link(args.robot, args.key, args.server_key)
    except (OSError, ValueError, zmq.ZMQError) as error:
        parser.error(f"cannot connect to {args.robot}: {error}")

    robot = PretendRobot(*args.start)
    for ending in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(ending, lambda *_: sys.exit(0))
    try:
        run(robot, link, args.cloud, args.trace)
    finally:
        robot.drive(STANDSTILL)


if __name__ == "__main__":
    main()
