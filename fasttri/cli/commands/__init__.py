"""One module for each command: its ``PURPOSE``, ``add_options``, and ``run(g, **options)``."""

from fasttri.cli.commands import edges, links, rank, stats, sweep

COMMANDS = {"rank": rank, "stats": stats, "edges": edges, "sweep": sweep, "links": links}
