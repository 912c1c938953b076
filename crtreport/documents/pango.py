"""What to install when WeasyPrint cannot find Pango."""

ADVICE = """\
The PDF needs the Pango library, which is not installed. Install it, then run again.
  Debian, Ubuntu:  sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
  Fedora:          sudo dnf install pango
  macOS:           brew install pango
                   export DYLD_FALLBACK_LIBRARY_PATH="$(brew --prefix)/lib"
  Windows:         install MSYS2, and in its shell: pacman -S mingw-w64-x86_64-pango
                   set WEASYPRINT_DLL_DIRECTORIES=C:\\msys64\\mingw64\\bin
Or do without the PDF: in the trial file, write  report: {formats: [html, docx]}"""
