"""A site made of Django and django-allauth alone: python allauth_site.py DIR. It prints its address."""

import sys
from pathlib import Path
from wsgiref.simple_server import WSGIServer, make_server
from socketserver import ThreadingMixIn

import django
from django.conf import settings

settings.configure(
    SECRET_KEY="for this test alone",
    ALLOWED_HOSTS=["localhost"],
    ROOT_URLCONF=__name__,
    STATIC_URL="/static/",
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": Path(sys.argv[1], "site.db")}},
    INSTALLED_APPS=[
        *(f"django.contrib.{app}" for app in ["auth", "contenttypes", "humanize", "messages", "sessions", "staticfiles"]),
        *["allauth", "allauth.account", "allauth.mfa"],
    ],
    MIDDLEWARE=[
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.middleware.csrf.CsrfViewMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        "django.contrib.messages.middleware.MessageMiddleware",
        "allauth.account.middleware.AccountMiddleware",
    ],
    TEMPLATES=[
        {
            "BACKEND": "django.template.backends.django.DjangoTemplates",
            "APP_DIRS": True,
            "OPTIONS": {
                "context_processors": [
                    "django.template.context_processors.request",
                    "django.contrib.auth.context_processors.auth",
                    "django.contrib.messages.context_processors.messages",
                ]
            },
        }
    ],
    AUTHENTICATION_BACKENDS=["allauth.account.auth_backends.AuthenticationBackend"],
    PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
    LOGIN_REDIRECT_URL="/accounts/2fa/",
    ACCOUNT_EMAIL_VERIFICATION="none",
    MFA_SUPPORTED_TYPES=["webauthn"],
    MFA_PASSKEY_LOGIN_ENABLED=True,
)
django.setup()

from django.contrib.auth.models import User
from django.contrib.staticfiles.handlers import StaticFilesHandler
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.urls import include, path

urlpatterns = [path("accounts/", include("allauth.urls"))]


class Server(ThreadingMixIn, WSGIServer):
    """Browsers open connections that they do not use, which would hold up a single thread."""


call_command("migrate", verbosity=0)
User.objects.create_user("ada", password="a password")
server = make_server("127.0.0.1", 0, StaticFilesHandler(get_wsgi_application()), Server)
print(f"http://localhost:{server.server_port}/", flush=True)
server.serve_forever()
