"""yardplan.toml: what a site says of its files, its blocks and its cranes."""
