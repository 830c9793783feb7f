"""A supervised helper that meets the fates in its job, one at each start."""

import os
import time

from monitor.ipc.supervisor import serve_supervised


def work(supervisor, orphaned, fates, left_s, restarted):
    if fates[0] == "bug":
        raise ValueError("Demo 1")
    if fates[0] != "stillborn":
        supervisor.beat()
        supervisor.say(f"{fates[0]} {restarted}")
    supervisor.restart_with(fates[1:])
    if fates[0] == "finish":
        time.sleep(0.3)
        supervisor.finish()
    elif fates[0] in ("die", "stillborn"):
        supervisor.close()
        os._exit(1)
    else:
        time.sleep(60)


if __name__ == "__main__":
    serve_supervised(work)
