"""Uploading a report of hourly prices."""

from fastapi import APIRouter

router = APIRouter(tags=["Market"])
