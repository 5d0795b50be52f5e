"""The table of prices."""

from fastapi import APIRouter

router = APIRouter()
