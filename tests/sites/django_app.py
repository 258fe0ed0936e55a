"""Prints the middleware's headers for one view of each kind."""

import json
import time

import django
from django.conf import settings
from django.db import connection
from django.http import HttpResponse, StreamingHttpResponse
from django.test import Client
from django.urls import path


def compute(request, number):
    started = time.thread_time()
    while time.thread_time() - started < 0.05:
        pass
    return HttpResponse()


def query(request):
    with connection.cursor() as cursor:
        connection.connection.create_function("wait", 1, time.sleep)
        cursor.execute("SELECT wait(0.21)")
    return HttpResponse()


def sleep(request):
    time.sleep(0.21)
    return HttpResponse()


async def asynchronous(request):
    return HttpResponse()


urlpatterns = [
    path("compute/<int:number>", compute, name="compute"),
    path("query", query),
    path("sleep", sleep),
    path("async", asynchronous, name="async"),
    path("stream", lambda request: StreamingHttpResponse(["page"]), name="stream"),
    path("own", lambda request: HttpResponse(headers={"Hyperpage-Class": "mine", "Hyperpage-Cost": "3"})),
]

settings.configure(ROOT_URLCONF="__main__", ALLOWED_HOSTS=["*"], SECRET_KEY="test",
                   MIDDLEWARE=["hyperpage_django.HyperpageMiddleware"],
                   DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}})
django.setup()
replies = {target: Client().get(target)
           for target in ("/nowhere", "/compute/7", "/query", "/sleep", "/async", "/stream", "/own")}
print(json.dumps({target: [reply.get("Hyperpage-Class"), reply.get("Hyperpage-Cost")]
                  for target, reply in replies.items()}))
