"""The `gidnet-opt` command, its report and its pictures."""
