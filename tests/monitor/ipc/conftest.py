from tests.release import release  # noqa: F401
