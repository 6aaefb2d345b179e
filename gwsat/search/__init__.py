"""From an assignment to a better one."""
