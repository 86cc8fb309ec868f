"""Random models share parts and aim low on purpose. A test that minds these warnings makes them errors."""


def pytest_configure(config):
    for message in (".*is computed as one thing", ".*is taken as the least reliability"):
        config.addinivalue_line("filterwarnings", f"ignore:{message}:ugf.UgfWarning")
