"""One package for each paper. docs/architecture.md says how to add one."""
