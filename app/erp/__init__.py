"""Pulls a distribution problem from a live ERP, and pushes a plan back as drafts. It runs on the user's side."""
