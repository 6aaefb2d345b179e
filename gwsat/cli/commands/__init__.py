"""One file for each command. It turns flags into a library call, and prints what comes back."""
