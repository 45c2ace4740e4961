"""The probes that check an answer before it is called a success."""
