"""What the larger subcommands do once their options are read. Only these import slow libraries at once."""
