from tests.first_release import first_release  # noqa: F401
