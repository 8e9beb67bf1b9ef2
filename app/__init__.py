"""The service: HTTP routes, the store and the command line. Nothing here is a public Python API."""
