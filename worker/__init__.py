"""Runs jobs: under Celery, or under the local supervisor. Both use the same job code."""
