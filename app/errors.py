"""Errors whose message is written for the person who caused them."""


class Refusal(Exception):
    """A request that cannot be met. The message names the cause and, if it can, the remedy."""


class NotFound(Refusal):
    """A refusal because the thing asked for does not exist."""
