"""From a survey as it is published, in tracers, caps and redshift bins, to its distances."""
