"""A helper that answers with its job, and then with each order."""

import sys

from monitor.ipc.helper_process import orders, send_answer, serve
from storage.errors import StorageError


def work(stopping, job):
    print("what a library might print", flush=True)
    if job == "import":
        import scipy.linalg  # noqa: F401

        job = sys.stdin.read()
    send_answer(job)
    for order in orders():
        if order == "fail":
            raise StorageError("The file is gone.")
        send_answer(order)
    send_answer(stopping.is_set())


if __name__ == "__main__":
    serve(work)
