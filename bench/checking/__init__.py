"""What a station can do for a part, and whether it is wired as its file says."""

from bench.checking.forecast import Forecast, Outlook, forecast
from bench.checking.wiring import check_wiring

__all__ = ["Forecast", "Outlook", "check_wiring", "forecast"]
