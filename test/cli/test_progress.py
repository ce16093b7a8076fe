"""What a long command shows, and how it ends on Ctrl-C."""

import os
import pty
import select
import signal
import subprocess
import sys

import psutil
import pytest

ENDLESS = ["square", "--set=radio.loss=0.95", "--set=nodes=1000", "--set=area.size=400"]
COMMANDS = {
    "locate": (["locate", *ENDLESS, "--algorithm=coop"], b"s simulated"),
    "compare": (["compare", *ENDLESS, "--algorithms=coop", "--jobs=2"], b"0 of 5 runs"),
}


def start(arguments, errors, folder):
    # A test run in the background inherits a SIGINT that is ignored.
    command = ["env", "--default-signal=INT", sys.executable, "-m", "multihop", *arguments]
    return subprocess.Popen(
        command,
        stderr=errors,
        cwd=folder,
        start_new_session=True,
    )


def read_until(terminal, text):
    shown = b""
    while text not in shown:
        assert select.select([terminal], [], [], 120)[0], shown
        shown += os.read(terminal, 4096)
    return shown


@pytest.mark.parametrize("name", COMMANDS)
def test_a_terminal_shows_progress_and_ctrl_c_leaves_it_clean(name, tmp_path):
    (arguments, expected), (terminal, errors) = COMMANDS[name], pty.openpty()
    process = start(arguments, errors, tmp_path)
    try:
        shown = read_until(terminal, expected)
        workers = psutil.Process(process.pid).children()
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 130
        assert not psutil.wait_procs(workers, 30)[1]
        os.write(errors, b"end")
        shown += read_until(terminal, b"end")
    finally:
        process.kill()
        os.close(terminal)
        os.close(errors)
    assert b"\n" not in shown
    assert shown.endswith(b"\r\x1b[Kend")


def test_a_pipe_gets_none(tmp_path):
    arguments = ["compare", "square", "--algorithms=coop", "--trials=1", "--set=nodes=100"]
    errors = start(arguments, subprocess.PIPE, tmp_path).communicate()[1].decode()
    assert [line.split()[0] for line in errors.splitlines() if "warning" not in line] == ["saved:"]
