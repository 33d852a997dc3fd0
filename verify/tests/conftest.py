"""`pytest --port PORT` runs the smoke test, and only that, on the board at that port."""


def pytest_addoption(parser):
    parser.addoption("--port", help="smoke-test the board at this serial port; it moves the arm")
    parser.addoption("--design", help="the design on that board (default: this checkout's)")


def pytest_collection_modifyitems(config, items):
    if config.getoption("port"):
        others = [item for item in items if "any_board" not in getattr(item, "fixturenames", ())]
        config.hook.pytest_deselected(items=others)
        items[:] = [item for item in items if item not in others]
