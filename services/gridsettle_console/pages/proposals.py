"""The page on which a second person confirms a command."""

from fastapi import APIRouter

router = APIRouter()
