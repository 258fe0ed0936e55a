"""Tells hyperpage which view made a page, and what making it cost.

Copy this file into a project and put "hyperpage_django.HyperpageMiddleware" first in MIDDLEWARE.
"""
import asyncio
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from django.db import connections
from django.http import HttpRequest, HttpResponse


class RenderTimer:
    """This thread's CPU time plus its waits for the database.

    Unlike elapsed time, that does not grow while the render waits its turn for a busy CPU.
    """

    def __init__(self) -> None:
        self.cpu_at_start = time.thread_time()
        self.database_wait = 0.0

    def time_query(self, execute: Callable[..., Any], *arguments: Any) -> Any:
        started, cpu_at_start = time.perf_counter(), time.thread_time()
        try:
            return execute(*arguments)
        finally:
            # The driver's CPU time, which is all of SQLite's work, is counted already.
            self.database_wait += time.perf_counter() - started - (time.thread_time() - cpu_at_start)

    def milliseconds(self) -> float:
        return 1000 * (time.thread_time() - self.cpu_at_start + max(self.database_wait, 0))


class HyperpageMiddleware:
    """Adds Hyperpage-Class and Hyperpage-Cost to each response, unless the view has set them."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        timer = RenderTimer()
        with ExitStack() as stack:
            for connection in connections.all():
                stack.enter_context(connection.execute_wrapper(timer.time_query))
            response = self.get_response(request)

        view = request.resolver_match
        if view is None:
            return response
        response.setdefault("Hyperpage-Class", view.view_name)
        # A stream is rendered after this, and an async view on another thread: hyperpage times those.
        if not response.streaming and not asyncio.iscoroutinefunction(view.func):
            response.setdefault("Hyperpage-Cost", f"{timer.milliseconds():.2f}")
        return response
