install_conda oauth2-proxy "oauth2-proxy=7.15"
