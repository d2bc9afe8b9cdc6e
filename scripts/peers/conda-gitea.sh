install_conda gitea "gitea=1.25"
