"""What every route shares: bodies, problem documents, access and limits."""
