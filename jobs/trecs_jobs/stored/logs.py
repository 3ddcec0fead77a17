"""A log's kinds of event, as the core stores them."""

from trecs_core.results.saving.logs import events_of, stored_events

__all__ = ["events_of", "stored_events"]
