"""The subcommands of `conformance`, each imported only when it is used."""
