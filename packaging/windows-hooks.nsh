; Tauri's installer runs these. They tell browsers where the extension's host is.

!macro NSIS_HOOK_POSTINSTALL
  nsExec::ExecToLog '"$INSTDIR\cardcase.exe" browser install'
  Pop $0
!macroend

!macro FORGET_HOST VENDOR
  DeleteRegKey HKCU "Software\${VENDOR}\NativeMessagingHosts\cardcase.selector"
!macroend

!macro NSIS_HOOK_PREUNINSTALL
  !insertmacro FORGET_HOST "Chromium"
  !insertmacro FORGET_HOST "Google\Chrome"
  !insertmacro FORGET_HOST "Microsoft\Edge"
  !insertmacro FORGET_HOST "BraveSoftware\Brave-Browser"
  !insertmacro FORGET_HOST "Vivaldi"
  !insertmacro FORGET_HOST "Mozilla"
!macroend
