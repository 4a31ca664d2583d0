"""Calls one hook of a PEP 517 build backend: backend.py REQUEST, with the request as JSON.

It first asks what else the hook needs. If that is anything, it only writes that down, and is called again.
"""
import importlib
import json
import os
import shutil
import sys
import traceback
import zipfile

request = json.loads(sys.argv[1])
out = request["out"]


def load_backend():
    # In the place of this file's own folder.
    sys.path[:] = [os.path.abspath(path) for path in request["paths"]] + [
        path for path in sys.path if os.path.realpath(path) != os.path.dirname(os.path.realpath(__file__))
    ]
    module, _, attributes = request["backend"].partition(":")
    backend = importlib.import_module(module)
    for attribute in filter(None, attributes.split(".")):
        backend = getattr(backend, attribute)
    return backend


def ask_for_requirements(hook):
    """Backends expect a new process for each hook. A fork is one, and spares loading the backend again."""
    sys.stdout.flush()
    child = os.fork()
    if child == 0:
        status = 1
        try:
            requirements = list(hook())
            with open(os.path.join(out, "requires.json"), "w") as file:
                json.dump(requirements, file)
            status = 0
        except SystemExit as stop:
            print(stop, file=sys.stderr)
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status)
    if os.waitpid(child, 0)[1] != 0:
        sys.exit(1)
    with open(os.path.join(out, "requires.json")) as file:
        return json.load(file)


def write_metadata(backend):
    if hasattr(backend, "prepare_metadata_for_build_wheel"):
        folder = backend.prepare_metadata_for_build_wheel(out)
        shutil.copy(os.path.join(out, folder, "METADATA"), os.path.join(out, "package.metadata"))
        return
    with zipfile.ZipFile(os.path.join(out, backend.build_wheel(out))) as wheel:
        name = next(name for name in wheel.namelist() if name.endswith(".dist-info/METADATA") and name.count("/") == 1)
        with open(os.path.join(out, "package.metadata"), "wb") as file:
            file.write(wheel.read(name))


def main():
    backend = load_backend()
    kind = request["kind"]
    if kind == "metadata" or (kind == "editable" and not hasattr(backend, "build_editable")):
        kind = "wheel"
    hook = getattr(backend, "get_requires_for_build_" + kind, None)
    if hook and request["ask"] and ask_for_requirements(hook):
        return
    if request["kind"] == "metadata":
        write_metadata(backend)
    else:
        getattr(backend, "build_" + kind)(out)


if __name__ == "__main__":
    main()
