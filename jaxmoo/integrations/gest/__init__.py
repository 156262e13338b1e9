"""A generator of the gest-api standard, which Xopt and libEnsemble drive."""

try:
    from gest_api.vocs import ContextualVariable as _  # noqa: F401
except ImportError as error:
    raise ImportError(
        'jaxmoo.integrations.gest needs gest-api 0.2 or later: `pip install "gest-api>=0.2"`, or '
        "install jaxmoo with its extra `gest`."
    ) from error

from jaxmoo.integrations.gest.generator import Generator

__all__ = ["Generator"]
