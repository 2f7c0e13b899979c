"""Runs one target for some seconds of processor time, and prints each kind of fault once. It needs a Unix."""

import os
import signal
import sys
import traceback

from tests.fuzz.targets import TARGETS, try_seed

SLOW_S = 15  # of processor time, for one input
MOST_BYTES = 2e9


class TooSlow(BaseException):
    """It is no Exception, which a reader could take for a sign of a damaged file."""


def stop(*_):
    raise TooSlow


def processor_time_s():
    """With that of any browser that has been closed."""
    return sum(os.times()[:4])


def place_of(error):
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if "/lib/python" not in frame.filename]
    *_, last = (frame for frame in frames if frame.name != stop.__name__)
    return f"{last.filename}:{last.lineno}"


def fuzz(target, seconds, first_seed=0):
    import resource

    signal.signal(signal.SIGPROF, stop)
    end_s, seed, result_count, places = processor_time_s() + seconds, first_seed, 0, set()
    while processor_time_s() < end_s:
        signal.setitimer(signal.ITIMER_PROF, SLOW_S)
        try:
            given, has_result = try_seed(target, seed)
            result_count += has_result
            if 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss > MOST_BYTES and "memory" not in places:
                places.add("memory")
                print(f"Over {MOST_BYTES:g} bytes of memory: {target} {seed}: {given!r}", flush=True)
        except (Exception, TooSlow) as error:
            if place_of(error) not in places:
                places.add(place_of(error))
                print(place_of(error), repr(error)[:200], *getattr(error, "__notes__", ()), flush=True)
        seed += 1
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"{target}: {seed - first_seed} inputs, {result_count} results, {len(places)} faults")
    return bool(places)


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in TARGETS:
        sys.exit(f"Give a target, the seconds, and perhaps the first seed. The targets: {', '.join(TARGETS)}")
    sys.exit(fuzz(sys.argv[1], *map(int, sys.argv[2:])))
