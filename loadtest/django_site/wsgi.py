"""For `gunicorn --preload loadtest.django_site.wsgi`."""
import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "loadtest.django_site.settings")
application = get_wsgi_application()

from .seed import seed  # noqa: E402  (models can be imported only now)

seed()
