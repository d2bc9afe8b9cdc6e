install_python passkeys "webauthn==3.0.*" "fido2==2.3.*" "django-allauth[mfa]==65.*" "pykeepass==4.2.*"
