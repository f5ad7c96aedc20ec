"""Write study files for the user."""
