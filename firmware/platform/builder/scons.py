"""Starts the SCons that pip installed, where PlatformIO expects its own download."""

from SCons.Script import main

main()
