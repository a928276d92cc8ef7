; What the shortcut starts. It finds Python beside itself, so it runs from a USB stick too, and shows no console.
Target amd64-unicode
RequestExecutionLevel user
SilentInstall silent
Name "xrfcal"
Icon "${ICON}"
OutFile "${OUT}"

Section
  ClearErrors
  Exec '"$EXEDIR\python\pythonw.exe" -m xrfcal start'
  IfErrors 0 +2
  MessageBox MB_ICONSTOP "找不到 xrfcal 的程序文件。请先把压缩包全部解压，或重新安装。$\nxrfcal's files are missing. Unpack the whole zip, or install it again."
SectionEnd
