#!/bin/sh
# Prints the version for both Meson projects. It is stated once, in the Python package.
sed -n 's/^__version__ = "\(.*\)"$/\1/p' "$(dirname "$0")/../src/kalmanform/__init__.py"
