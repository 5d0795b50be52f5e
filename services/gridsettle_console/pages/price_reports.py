"""The form that uploads a report of hourly prices."""

from fastapi import APIRouter

router = APIRouter()
