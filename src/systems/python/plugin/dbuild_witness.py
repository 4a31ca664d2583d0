"""Loaded by every Python process of the tests' environment. It notes where this run's packages were imported from."""
import atexit
import os
import sys

HERE = os.path.dirname(os.path.realpath(__file__))

with open(os.path.join(HERE, "dbuild_witness.txt"), encoding="utf-8") as settings:
    FOLDER, *WATCHED = settings.read().splitlines()


def note(line, open=os.open, write=os.write, close=os.close):
    # The tests may have replaced anything by now, and must never fail for our sake.
    try:
        file = open(FOLDER + "/imports", os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        write(file, line.encode("utf-8", "replace"))
        close(file)
    except Exception:
        pass


def note_imports():
    for name in WATCHED:
        try:
            # Not getattr, which would wake a lazy module.
            file = object.__getattribute__(sys.modules[name], "__dict__")["__file__"]
            note("%s %s\n" % (name, os.path.realpath(file)))
        except Exception:
            pass


# uv asks an environment about itself in isolated mode, also when it then runs the tests in another.
if not sys.flags.isolated:
    note("")
atexit.register(note_imports)
