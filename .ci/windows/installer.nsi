; Installs for one user, with no administrator. It removes only its own files, by name, and so never a lab's.
Target amd64-unicode
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor lzma
SetCompressorDictSize 2
Name "xrfcal ${VERSION}"
OutFile "${OUT}"
InstallDir "$LOCALAPPDATA\Programs\xrfcal"
!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\xrfcal"
!define SHORTCUT "xrfcal 校准工作台.lnk"
InstallDirRegKey HKCU "${KEY}" "InstallLocation"

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_WELCOMEPAGE_TEXT "即将安装 xrfcal 校准工作台。不需要联网，也不需要管理员权限。$\n$\n升级和卸载都不会改动实验室文件夹。$\n$\nThis installs the xrfcal workbench. It needs no network and no administrator, and never touches a lab's folder."
!define MUI_FINISHPAGE_RUN "$INSTDIR\xrfcal-workbench.exe"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "即将卸载 xrfcal。实验室文件夹（设置、档案和证书）原样保留。 The lab's folder stays as it is."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "SimpChinese"

; A running program's file can't be opened for writing. Half replaced, it would be neither version.
!macro RequireStopped PROGRAM
  ${DoWhile} ${FileExists} "$INSTDIR\python\${PROGRAM}"
    ClearErrors
    FileOpen $0 "$INSTDIR\python\${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "xrfcal 正在运行。请在工作台右上角的菜单中点“关闭工作台”，再重试。$\nxrfcal is running. Close the workbench, and retry." /SD IDCANCEL IDRETRY`
      SetErrorLevel 2
      Quit
    ${EndIf}
  ${Loop}
!macroend

; The workbench refuses to make a lab inside these two folders.
!macro RemoveProgram
  !insertmacro RequireStopped pythonw.exe
  !insertmacro RequireStopped python.exe
  ${If} ${FileExists} "$INSTDIR\xrfcal-workbench.exe"
    RMDir /r "$INSTDIR\python"
    RMDir /r "$INSTDIR\docs"
  ${EndIf}
!macroend

Function .onInit
  ${IfNot} ${AtLeastWin10}
    MessageBox MB_ICONSTOP "需要 Windows 10 或更高版本。 It needs Windows 10 or later." /SD IDOK
    Abort
  ${EndIf}
FunctionEnd

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${TREE}/*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$DESKTOP\${SHORTCUT}" "$INSTDIR\xrfcal-workbench.exe"
  CreateShortcut "$SMPROGRAMS\${SHORTCUT}" "$INSTDIR\xrfcal-workbench.exe"
  WriteRegStr HKCU "${KEY}" "DisplayName" "xrfcal 校准工作台"
  WriteRegStr HKCU "${KEY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${KEY}" "DisplayIcon" "$INSTDIR\xrfcal-workbench.exe"
  WriteRegStr HKCU "${KEY}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegDWORD HKCU "${KEY}" "NoModify" 1
  WriteRegDWORD HKCU "${KEY}" "NoRepair" 1
SectionEnd

Section Uninstall
  !insertmacro RemoveProgram
  Delete "$INSTDIR\xrfcal-workbench.exe"
  Delete "$INSTDIR\xrfcal.cmd"
  Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  Delete "$INSTDIR\README.md"
  Delete "$INSTDIR\README.zh-CN.md"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$DESKTOP\${SHORTCUT}"
  Delete "$SMPROGRAMS\${SHORTCUT}"
  DeleteRegKey HKCU "${KEY}"
SectionEnd
