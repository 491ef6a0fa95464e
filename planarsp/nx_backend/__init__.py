"""The networkx backend: `backend="planarsp"`."""
