"""`python -m monitor` is `guardband`."""

from monitor.cli.main import run

if __name__ == "__main__":
    run()
