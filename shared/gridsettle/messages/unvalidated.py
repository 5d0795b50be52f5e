"""The public path of `pydantic_patches.unvalidated`."""

from gridsettle.messages.pydantic_patches import unvalidated

__all__ = ["unvalidated"]
