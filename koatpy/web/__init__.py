"""The web interface: a page, a server for it, and a worker process per request."""
