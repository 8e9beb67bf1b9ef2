"""The service: HTTP routes, the store and the command line. Of all this, only `app.client` is a public Python API."""
