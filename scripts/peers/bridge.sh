install_python bridge "jupyterhub==5.*" "oauthenticator==17.*" "mozilla-django-oidc==4.*" "flask==3.*"
