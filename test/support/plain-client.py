"""Plans to 1,0,0 and follows that path, knowing only the protocol. Prints what it saw as JSON."""

import json
import sys
import uuid

import msgpack
import zmq

context = zmq.Context()
rpc, events = context.socket(zmq.DEALER), context.socket(zmq.SUB)
rpc.connect(sys.argv[1])
events.connect(sys.argv[2])
events.subscribe(b"pose")
rpc.rcvtimeo = events.rcvtimeo = 30_000
feedback = []


def ask(op, **args):
    rpc.send(msgpack.packb({"v": 1, "id": str(uuid.uuid4()), "op": op, "args": args}))
    while (reply := msgpack.unpackb(rpc.recv()))["kind"] == "feedback":
        feedback.append(reply)
    return reply


plan = ask("get_path", target_pose={"position": [1, 0, 0]}, start_pose=ask("status")["pose"])
result = ask("exe_path", path=plan["path"], controller=None)
topic, event = events.recv_multipart()
seen = {"result": result, "feedback": feedback[0], topic.decode(): msgpack.unpackb(event)}
print(json.dumps(seen))
