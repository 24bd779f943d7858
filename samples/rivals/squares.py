import sys

from distributed import Client


def prepare(n: int) -> list[int]:
    return list(range(n))


def square(x: int) -> int:
    return x * x


if __name__ == "__main__":
    n, workers = map(int, sys.argv[1:])
    # Its status pages listen on every interface unless they are given an address too.
    with Client(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=".",
    ) as client:
        squares = client.map(square, client.submit(prepare, n).result())
        print(client.submit(sum, squares).result())
