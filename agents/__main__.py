"""`python -m ev_agents` is the `ev-gym` command."""

from .cli import main

raise SystemExit(main())
