"""Running on Ray: starting or joining it, Tune's trials, their actors and the tasks."""
