"""One module for each command: its ``PURPOSE``, ``add_options``, and ``run(g, **options)``.

One that can read a log of events also has ``run_on_log(path, **options)``, for the options of time.
"""

from fasttri.cli.commands import edges, features, links, rank, stats, sweep, triads

COMMANDS = {
    "rank": rank,
    "stats": stats,
    "edges": edges,
    "triads": triads,
    "sweep": sweep,
    "features": features,
    "links": links,
}
