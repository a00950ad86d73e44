"""``make bench``: each piece of work beside a peer or a limit, in one run."""
