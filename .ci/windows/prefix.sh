# Sourced: makes the Wine prefix $1, with what Windows has and Wine 8 lacks. None of it goes into the installer.
export WINEPREFIX=$1 WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml=;winedbg.exe=d;winemenubuilder.exe=d"

# Wine's programs want a pipe for their output. The locale decides their code page.
windows() { env LC_ALL="${locale:-C.UTF-8}" wine "$@" </dev/null 2>&1 | cat; return "${PIPESTATUS[0]}"; }

if [ ! -d "$WINEPREFIX" ]; then
    windows winecfg -v win10
    system=$WINEPREFIX/drive_c/windows

    # Wheels built with Rust ask this DLL for random bytes.
    x86_64-w64-mingw32-gcc -shared -x c -o "$system/system32/bcryptprimitives.dll" - -ladvapi32 <<'C'
unsigned char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long count) { return SystemFunction036(bytes, count); }
C

    python "$(dirname "${BASH_SOURCE[0]}")/fonts.py" "$system/Fonts" | while IFS=: read -r name file; do
        windows reg add 'HKLM\Software\Microsoft\Windows NT\CurrentVersion\Fonts' /v "$name (TrueType)" /d "$file" /f >/dev/null
    done
fi
