"""Commands that wait for a second person."""

from fastapi import APIRouter

router = APIRouter(tags=["Commands"])
