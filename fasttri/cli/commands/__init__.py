"""One module for each command: its ``PURPOSE``, ``add_options``, and ``run(g, **options)``."""

from fasttri.cli.commands import edges, links, rank, stats, sweep, triads

COMMANDS = {"rank": rank, "stats": stats, "edges": edges, "triads": triads, "sweep": sweep, "links": links}
