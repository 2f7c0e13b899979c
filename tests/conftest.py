"""The tests run with the command's own settings of memory and threads, which makes them quicker."""

from elicit.cli.tuning import tune_process

tune_process()
