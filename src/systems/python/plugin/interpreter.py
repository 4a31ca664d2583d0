"""Describes the Python that runs it, as one line of JSON."""
import json
import os
import platform
import sys
import sysconfig

if sys.version_info < (3, 8):
    sys.exit("uv needs Python 3.8 or later.")


def own_uv():
    try:
        from uv import find_uv_bin

        return {"uv": os.fsdecode(find_uv_bin())}
    except Exception:
        return {}


def abi():
    parts = (sysconfig.get_config_var("SOABI") or "").split("-")
    return "cp" + parts[1] if parts[0] == "cpython" else "_".join(parts[:2])


def program():
    found = os.path.realpath(sys.executable)
    if sys.prefix == sys.base_prefix or not found.startswith(os.path.realpath(sys.prefix) + os.sep):
        return found
    # A virtual environment that holds a copy.
    return os.path.realpath(os.path.join(sys.base_prefix, "bin", "python%d.%d" % sys.version_info[:2]))


version = "%d.%d.%d" % sys.version_info[:3]
markers = {
    "os_name": os.name,
    "sys_platform": sys.platform,
    "platform_machine": platform.machine(),
    "platform_system": platform.system(),
    "platform_release": platform.release(),
    "platform_version": platform.version(),
    "platform_python_implementation": platform.python_implementation(),
    "python_version": "%d.%d" % sys.version_info[:2],
    "python_full_version": version,
    "implementation_name": sys.implementation.name,
    "implementation_version": "%d.%d.%d" % sys.implementation.version[:3],
}
facts = {"path": program(), "prefix": os.path.realpath(sys.base_prefix), "version": version, "abi": abi()}
print(json.dumps({**facts, "markers": markers, **own_uv()}))
