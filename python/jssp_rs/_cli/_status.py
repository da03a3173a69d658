"""The command's exit statuses. 1 is reserved for a schedule that fails a check."""

SUCCESS = 0
BAD_INPUT = 2
FAILURE = 3
# As a shell reports a program that SIGINT or SIGPIPE ended.
INTERRUPTED = 130
BROKEN_PIPE = 141
