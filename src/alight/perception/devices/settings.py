"""Which camera to open, and how."""

from __future__ import annotations

from typing import Literal

from alight.core.settings import Settings, number, option


class DeviceSettings(Settings):
    driver: Literal["uvc", "realsense", "video", "gstreamer", "picamera"] = option("uvc", "The kind of camera.")
    device: str = option("", "A path, a serial number, a GStreamer pipeline or an RTSP URL; by default the first.")
    calibration: str = option("", "A calibration file. A RealSense needs none.")
    width: int = number(640, "px", 16, 8192, "The images' width.")
    height: int = number(480, "px", 16, 8192, "The images' height.")
    fps: int = number(30, "Hz", 1, 300, "The frame rate.")
    pixel_format: Literal["yuyv", "uyvy", "mjpeg", "grey"] = option("yuyv", "What a UVC camera sends.")
    stream: Literal["color", "infrared"] = option("color", "Which of a RealSense's imagers to use.")
    depth: bool = option(True, "Whether a RealSense also measures the range.")
    exposure: float = number(0.0, "s", 0, 0.1, "A fixed exposure; 0 leaves it to the camera.")
    gain: float = number(0.0, "", 0, 1000, "A fixed gain, in the camera's own units; 0 leaves it to the camera.")
    latency: float = number(0.0, "s", 0, 1, "Taken off each stamp: the delay that the camera does not report.")
