"""The stages of a run, from prices to published tables, free of any orchestrator."""
