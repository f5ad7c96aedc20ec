"""`python -m calib`, for when the scripts folder is not on the path."""

from calib.cli import main

main()
