import os

# Tests, doctests and the commands that they start leave the user's own cache alone.
os.environ["JAXMOO_CACHE"] = "off"
