"""A real RTSP server on loopback, for the system's Python. It prints its port, and streams a picture as H.264."""

import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402

Gst.init(None)
server, factory = GstRtspServer.RTSPServer(address="127.0.0.1", service=sys.argv[2]), GstRtspServer.RTSPMediaFactory()
factory.set_launch(
    f'( filesrc location="{sys.argv[1]}" ! pngdec ! imagefreeze is-live=true ! videoconvert ! '
    "video/x-raw,format=I420,framerate=15/1 ! x264enc tune=zerolatency key-int-max=15 ! rtph264pay name=pay0 )"
)
factory.set_protocols(GstRtsp.RTSPLowerTrans.TCP)  # so that nothing listens beyond loopback
server.get_mount_points().add_factory("/down", factory)
server.attach(None)
print(server.get_bound_port(), flush=True)
GLib.MainLoop().run()
