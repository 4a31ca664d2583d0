"""A pytest plugin that writes down each outcome at once, so that a crash loses nothing. PYTEST_DONT_REWRITE"""
import json
import os
import time

import dbuild_witness
import pytest

# Set while a session is recorded. Sessions within it are the tests' own business, or the workers of xdist.
RECORDING = "DBUILD_VALIDATOR_RECORDING"
MOST_EXPLAINED = 20


class Recorder:
    def __init__(self):
        name = "pytest-%020d-%d.jsonl" % (time.time_ns(), os.getpid())
        self.file = open(os.path.join(dbuild_witness.FOLDER, name), "w", encoding="utf-8", buffering=1)
        self.pid = os.getpid()
        self.getpid = os.getpid
        self.encode = json.JSONEncoder().encode
        self.explained = 0

    def write(self, **event):
        if self.getpid() == self.pid:
            self.file.write(self.encode(event) + "\n")

    def outcome(self, report, outcome):
        text = ""
        if outcome == "failed" and self.explained < MOST_EXPLAINED:
            self.explained += 1
            text = report.longreprtext[-20000:]
        self.write(test=report.nodeid, outcome=outcome, text=text)

    def pytest_collectreport(self, report):
        if not report.passed:
            self.outcome(report, report.outcome)

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, config, items):
        # A few tests would miss the coverage that the project demands.
        if getattr(config.option, "cov_source", None):
            return
        try:
            with open(os.path.join(dbuild_witness.FOLDER, "only.json"), encoding="utf-8") as file:
                only = set(json.load(file))
        except OSError:
            return
        if only <= {item.nodeid for item in items}:
            items[:] = [item for item in items if item.nodeid in only]
            self.write(partial=True)

    def pytest_collection_finish(self, session):
        self.write(collected=len(session.items))

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids):
        self.write(collected=len(ids))

    def pytest_runtest_logstart(self, nodeid):
        self.write(test=nodeid, outcome="started")

    def pytest_runtest_logreport(self, report):
        if report.outcome in ("failed", "skipped") or (report.passed and report.when == "call"):
            self.outcome(report, report.outcome)

    def pytest_sessionfinish(self, exitstatus):
        self.write(status=int(exitstatus))

    def pytest_unconfigure(self):
        os.environ.pop(RECORDING, None)
        dbuild_witness.recording = False
        self.file.close()


def pytest_configure(config):
    if RECORDING in os.environ or getattr(dbuild_witness, "recording", False):
        return
    os.environ[RECORDING] = "1"
    dbuild_witness.recording = True
    # An old failure must not hide a new one. Neither setting turns a failure into a pass.
    config.option.maxfail = 0
    config.option.continue_on_collection_errors = True
    config.pluginmanager.register(Recorder(), "dbuild_recorder")
