// JupyterHub and mozilla-django-oidc, as they are, with the manual's recipes.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { peer, scratch, start } from "../support/process.js";
import { answering, team } from "./support/applications.js";

const python = peer("bridge", "python");

/** The hub alone: nothing here starts a notebook, so it needs no proxy in front. */
const hubAlone = (port) => `
from jupyterhub.proxy import Proxy
class NoProxy(Proxy):
    should_start = False
    async def add_route(self, *route): pass
    async def delete_route(self, route): pass
    async def get_all_routes(self): return {}
c.JupyterHub.proxy_class = NoProxy
c.JupyterHub.hub_bind_url = "http://127.0.0.1:${port}"
`;

const djangoSite = (recipe, port) => `
SECRET_KEY, ALLOWED_HOSTS, ROOT_URLCONF = "for this test", ["localhost"], __name__
LOGIN_REDIRECT_URL = "/"
INSTALLED_APPS = ["django.contrib.auth", "django.contrib.contenttypes", "django.contrib.sessions"]
MIDDLEWARE = ["django.contrib.sessions.middleware.SessionMiddleware", "django.contrib.auth.middleware.AuthenticationMiddleware"]
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": "db"}}
${recipe}
import django.conf
django.conf.settings.configure(**{name: value for name, value in globals().items() if name.isupper()})
django.setup()
from django.core.management import call_command
from django.http import JsonResponse
from django.urls import include, path
urlpatterns = [
    path("oidc/", include("mozilla_django_oidc.urls")),
    path("", lambda request: JsonResponse([request.user.username, getattr(request.user, "email", "")], safe=False)),
]
call_command("migrate")
call_command("runserver", "127.0.0.1:${port}", "--noreload")
`;

test("applications from PyPI", async (t) => {
  const { bridge, recipes, invite } = await team(t, {
    JupyterHub: "hub.example.org",
    Django: "portal.example.org",
  });
  const [hub, django, cwd] = [recipes.JupyterHub, recipes.Django, scratch(t)];
  writeFileSync(join(cwd, "jupyterhub_config.py"), hub.python + hubAlone(hub.port));
  writeFileSync(join(cwd, "portal.py"), djangoSite(django.python, django.port));
  const options = { cwd, env: { HOME: cwd } };
  const servers = [start(t, python, ["-m", "jupyterhub"], options), start(t, python, ["portal.py"], options)];
  const ada = await invite("ada", "Ada Lovelace", "staff", "admins");
  const bob = await invite("bob", "Bob Guest");

  await t.test("JupyterHub knows the user name, and admits and promotes by group", async () => {
    await answering(servers[0], `${hub.url}/hub/health`);
    const login = `${hub.url}/hub/oauth_login?next=/hub/home`;
    const browser = ada();
    assert.equal((await browser.signIn(login)).url, `${hub.url}/hub/home`);
    const me = await browser.go(`${hub.url}/hub/api/user?_xsrf=${browser.cookies.get("_xsrf")}`);
    const { name, admin, groups } = JSON.parse(me.body);
    assert.deepEqual([name, admin, groups.sort()], ["ada", true, ["admins", "staff"]]);
    const refused = await bob().signIn(login);
    assert.deepEqual([refused.status, new URL(refused.url).pathname], [403, "/hub/oauth_callback"]);
  });

  await t.test("Django makes the account under the operator's names, not the card's", async () => {
    await answering(servers[1], django.url);
    const login = `${django.url}/oidc/authenticate/`;
    assert.deepEqual(JSON.parse((await ada().signIn(login)).body), ["ada", "ada@example.org"]);
    await bridge.operate("edit", "bob", "--email", "");
    assert.match((await bob().signIn(login)).body, /The portal needs your email address/);
  });

  await t.test("Django takes a made-up address for someone who has none", async () => {
    const config = readFileSync(bridge.config, "utf8");
    writeFileSync(bridge.config, `${config}fallback_email = "made_up"\n`);
    bridge.child.kill("SIGHUP");
    await bridge.printed(/"reloaded"/);
    const { body } = await bob().signIn(`${django.url}/oidc/authenticate/`);
    assert.match(body, /^\["bob", "\w{32}@cardcase.invalid"\]$/);
  });
});
