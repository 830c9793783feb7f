"""A window's engine, as its helper process. The first trace waits for this one to load its libraries."""

import gc

from monitor.ipc.helper_process import serve


def main() -> None:
    gc.disable()  # loading leaves next to no garbage; `running_engine` starts the collector again
    from monitor.runners.window_engine import run_engine

    serve(run_engine)


if __name__ == "__main__":
    main()
