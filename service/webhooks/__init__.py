"""Telling a caller that a job has ended, by the Standard Webhooks specification."""
