"""Each participant's totals for a period, and all statements at once."""

from fastapi import APIRouter

router = APIRouter(tags=["Ledger"])
