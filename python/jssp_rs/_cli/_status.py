"""The command's exit statuses."""

SUCCESS = 0
VIOLATION = 1
BAD_INPUT = 2
FAILURE = 3
# As a shell reports a program that SIGINT, SIGPIPE or SIGTERM ended.
INTERRUPTED = 130
BROKEN_PIPE = 141
TERMINATED = 143
