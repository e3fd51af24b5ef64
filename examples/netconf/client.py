"""Talks to the server, whose path is the argument, with ncclient in each framing."""

import socket
import subprocess
import sys
import tempfile
import threading

from ncclient import manager
from ncclient.devices.default import DefaultDeviceHandler
from ncclient.operations import RPCError
from ncclient.transport.session import NetconfBase


class OldPeer(DefaultDeviceHandler):
    """Offers only NETCONF 1.0, which ends each message with a delimiter."""

    def get_capabilities(self) -> list[str]:
        return ["urn:ietf:params:netconf:base:1.0"]


def serve(listener: socket.socket) -> None:
    connection, _ = listener.accept()
    with connection:
        subprocess.run(sys.argv[1], stdin=connection, stdout=connection, check=True)


def edit(session: manager.Manager, ports: str) -> str:
    config = f"<config><ports xmlns='urn:example:ports'>{ports}</ports></config>"
    try:
        session.edit_config(target="running", config=config)
    except RPCError as error:
        return f"{error.tag}: {error.message.split('): ')[-1]}"
    return "ok"


def talk(session: manager.Manager) -> None:
    # ncclient has no public way to ask for its framing.
    print("chunked" if session._session._base == NetconfBase.BASE_11 else "delimited")
    many = "".join(f"<port><name>é&amp;{number:03}</name><mtu>{number}</mtu></port>" for number in range(300))
    print(edit(session, many))
    # ncclient takes each of these refusals only if it has the id of its request.
    print(edit(session, "<port><name>x</name><mtu>1</mtu></port><a><a><a><a><a/></a></a></a></a>"))
    print(edit(session, "<port><name>x</name></port>"))
    ports = session.get_config(source="running").data_ele[0]
    print(len(ports), *(field.text for field in ports[-1]))
    session.close_session()


for device in [{"name": "default"}, {"handler": OldPeer}]:
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"{folder}/netconf")
        listener.listen()
        server = threading.Thread(target=serve, args=[listener], daemon=True)
        server.start()
        talk(manager.connect_uds(path=f"{folder}/netconf", device_params=device, timeout=20))
        server.join()
