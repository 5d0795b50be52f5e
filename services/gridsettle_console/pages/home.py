"""A participant's first page."""

from fastapi import APIRouter

router = APIRouter()
