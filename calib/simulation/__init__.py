"""How a study is simulated: by the built-in plant, or by a function of the user."""
