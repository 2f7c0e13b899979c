"""The shapes of a job's sources, the ruptures that some of them list, and the groups that they form."""
